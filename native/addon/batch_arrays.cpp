#include "addon/batch_arrays.hpp"

#include <dlfcn.h>

#include "addon/arguments.hpp"

namespace factorc::addon {
namespace {

// A reference from N-API keeps an ArrayBuffer alive but not its memory, which a transfer hands to a new owner. Only a
// share of V8's backing store does that, so we look up v8::ArrayBuffer::GetBackingStore. A napi_value is its `this`.
using GetBackingStore = std::shared_ptr<void> (*)(napi_value buffer);

GetBackingStore backingStoreGetter(bool shared) {
  return reinterpret_cast<GetBackingStore>(::dlsym(RTLD_DEFAULT, shared ? "_ZN2v817SharedArrayBuffer15GetBackingStoreEv"
                                                                        : "_ZN2v811ArrayBuffer15GetBackingStoreEv"));
}

void appendElements(std::vector<Napi::Value>& values, const Napi::Value& list, size_t count) {
  if (!list.IsArray()) throw Error("INVALID_ARGUMENT", "Expected a list of arrays.");
  for (uint32_t i = 0; i < count; ++i) values.push_back(list.As<Napi::Array>().Get(i));
}

}  // namespace

bool canPinArrays() { return backingStoreGetter(false) && backingStoreGetter(true); }

bool findElements(const Napi::Value& value, const Module& module, size_t length, void*& elements) {
  napi_typedarray_type type;
  size_t found;
  return napi_get_typedarray_info(value.Env(), value, &type, &found, &elements, nullptr, nullptr) == napi_ok &&
         type == (module.spec.dtype == Dtype::kFloat32 ? napi_float32_array : napi_float64_array) && found == length;
}

uint8_t* presentIn(const Napi::Value& value, size_t length) {
  if (value.IsUndefined()) return nullptr;
  const TypedElements bytes(value);
  if (bytes.type == napi_uint8_array && bytes.length == length) return bytes.as<uint8_t>();
  throw Error("INVALID_ARRAY", "present must be a Uint8Array of " + std::to_string(length) + " elements.");
}

BatchArrays::BatchArrays(const Module& module, const Napi::Value& inputs, const Napi::Value& outputs,
                         const Napi::Value& present, int stocks, size_t rows)
    : inputCount_(module.spec.inputs.size), rows_(rows) {
  // Reading an element can run a getter, which could detach an earlier array. So all are read before any pointer is.
  appendElements(values_, inputs, inputCount_);
  if (!outputs.IsUndefined()) appendElements(values_, outputs, module.spec.outputs.size);
  pointers_.resize(inputCount_ + module.spec.outputs.size);
  for (size_t index = 0; index < values_.size(); ++index) {
    if (findElements(values_[index], module, rows * stocks, pointers_[index])) continue;
    throw Error("INVALID_ARRAY", "The " + describeArray(module.spec, index) + " must be a typed array of " +
                                     std::to_string(rows * stocks) + " elements of the module's dtype.");
  }
  present_ = presentIn(present, rows * stocks);
  if (present_) values_.push_back(present);
  checkArrays(module, arrays(), stocks);
}

bool BatchArrays::pin() {
  if (!canPinArrays()) return false;
  const GetBackingStore ofPlain = backingStoreGetter(false), ofShared = backingStoreGetter(true);
  for (const Napi::Value& value : values_) {
    napi_value buffer;
    if (napi_get_typedarray_info(value.Env(), value, nullptr, nullptr, nullptr, &buffer, nullptr) != napi_ok)
      return false;
    pins_.push_back((Napi::Value(value.Env(), buffer).IsArrayBuffer() ? ofPlain : ofShared)(buffer));
  }
  return true;
}

}  // namespace factorc::addon
