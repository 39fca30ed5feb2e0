// Turns JavaScript values into checked native ones. The TypeScript layer gives the friendly errors; these checks make
// sure that nothing it misses can crash the process.
#pragma once

#include <napi.h>

#include <cmath>
#include <memory>
#include <vector>

#include "engine/error.hpp"

namespace factorc::addon {

// A JavaScript value that shares a native object. Disposing drops this share; work under way keeps its own.
template <class T>
class Handle {
  using Share = std::shared_ptr<T>;

 public:
  static Napi::Value wrap(Napi::Env env, Share object) {
    const auto external =
        Napi::External<Share>::New(env, new Share(std::move(object)), [](Napi::Env, Share* share) { delete share; });
    external.TypeTag(tag());
    return external;
  }

  static Share get(const Napi::Value& value) {
    const Share* share = find(value);
    if (!share) throw Error("INVALID_ARGUMENT", "Expected a native object of another kind.");
    if (!*share) throw Error("DISPOSED", "The object has been disposed; make a new one.");
    return *share;
  }

  static void dispose(const Napi::Value& value) {
    if (Share* share = find(value)) share->reset();
  }

 private:
  // The address differs for each type and for each copy of the addon.
  static const napi_type_tag* tag() {
    static const napi_type_tag kTag = {0x666163746f726321, reinterpret_cast<uintptr_t>(&kTag)};
    return &kTag;
  }

  static Share* find(const Napi::Value& value) {
    if (!value.IsExternal()) return nullptr;
    const auto external = value.As<Napi::External<Share>>();
    return external.CheckTypeTag(tag()) ? external.Data() : nullptr;
  }
};

inline int64_t integerOf(const Napi::Value& value, int64_t max) {
  const double number = value.IsNumber() ? value.As<Napi::Number>().DoubleValue() : -1;
  if (number >= 0 && number <= static_cast<double>(max) && number == std::floor(number))
    return static_cast<int64_t>(number);
  throw Error("INVALID_ARGUMENT", "Expected a whole number from 0 to " + std::to_string(max) + ".");
}

inline std::string textOf(const Napi::Value& value) {
  if (!value.IsString()) throw Error("INVALID_ARGUMENT", "Expected a string.");
  std::string text = value.As<Napi::String>();
  if (text.find('\0') != text.npos) throw Error("INVALID_ARGUMENT", "A name or path cannot hold a NUL character.");
  return text;
}

inline void require(bool arraysFit) {
  if (!arraysFit) throw Error("INVALID_ARRAY", "An array has the wrong type or length.");
}

// Reading an item can run a getter, which could detach an array. So read every list before taking any pointer.
inline std::vector<Napi::Value> itemsOf(const Napi::Value& list) {
  if (!list.IsArray()) throw Error("INVALID_ARGUMENT", "Expected a list.");
  std::vector<Napi::Value> items;
  for (uint32_t i = 0; i < list.As<Napi::Array>().Length(); ++i) items.push_back(list.As<Napi::Array>().Get(i));
  return items;
}

// A typed array's memory, good until JavaScript runs again.
struct TypedElements {
  napi_typedarray_type type;
  size_t length;
  void* data;

  explicit TypedElements(const Napi::Value& value) {
    require(napi_get_typedarray_info(value.Env(), value, &type, &length, &data, nullptr, nullptr) == napi_ok);
  }
  bool isFloat() const { return type == napi_float32_array || type == napi_float64_array; }
  template <class T>
  T* as() const {
    return static_cast<T*>(data);
  }
};

inline std::string_view bytesOf(const Napi::Value& value) {
  const TypedElements bytes(value);
  require(bytes.type == napi_uint8_array);
  return {bytes.as<const char>(), bytes.length};
}

template <class Items, class Convert>
Napi::Array listOf(Napi::Env env, const Items& items, Convert convert) {
  Napi::Array list = Napi::Array::New(env);
  uint32_t index = 0;
  for (const auto& item : items) list.Set(index++, convert(item));
  return list;
}

template <class Items>
Napi::Array listOf(Napi::Env env, const Items& items) {
  return listOf(env, items, [](const auto& item) { return item; });
}

// Runs `body`, and turns the engine's errors into JavaScript errors that have a `code`.
template <class Body>
Napi::Value translatingErrors(Napi::Env env, Body body) {
  const auto coded = [&](const char* code, const char* message) {
    const Napi::Error error = Napi::Error::New(env, message);
    error.Set("code", code);
    return error;
  };
  try {
    return body();
  } catch (const Error& error) {
    throw coded(error.code, error.what());
  } catch (const std::bad_alloc&) {
    throw coded("OUT_OF_MEMORY", "The machine is out of memory. Use fewer stocks or factors.");
  }
}

inline void exportFunction(Napi::Object exports, const char* name, Napi::Value (*function)(const Napi::CallbackInfo&)) {
  exports.Set(name, Napi::Function::New(exports.Env(), [function](const Napi::CallbackInfo& info) {
                return translatingErrors(info.Env(), [&] { return function(info); });
              }));
}

}  // namespace factorc::addon
