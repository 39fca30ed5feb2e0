#include "addon/batch_arrays.hpp"

#include <dlfcn.h>

#include <algorithm>
#include <numeric>

#include "engine/error.hpp"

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

std::string describe(const ModuleSpec& spec, size_t index) {
  return index < spec.inputs.size ? std::string("input \"") + spec.inputs.data[index] + "\""
                                  : std::string("output \"") + spec.outputs.data[index - spec.inputs.size].name + "\"";
}

}  // namespace

bool canPinArrays() { return backingStoreGetter(false) && backingStoreGetter(true); }

BatchArrays::BatchArrays(const Module& module, const Napi::Value& inputs, const Napi::Value& outputs, int stocks,
                         size_t rows)
    : inputCount_(module.spec.inputs.size), rows_(rows) {
  // Reading an element can run a getter, which could detach an earlier array. So all are read before any pointer is.
  appendElements(values_, inputs, inputCount_);
  appendElements(values_, outputs, module.spec.outputs.size);
  const auto wanted = module.spec.dtype == Dtype::kFloat32 ? napi_float32_array : napi_float64_array;
  for (const Napi::Value& value : values_) {
    napi_typedarray_type type;
    size_t length;
    void* data;
    if (napi_get_typedarray_info(value.Env(), value, &type, &length, &data, nullptr, nullptr) != napi_ok ||
        type != wanted || length != rows * stocks) {
      throw Error("INVALID_ARRAY", "The " + describe(module.spec, pointers_.size()) + " must be a typed array of " +
                                       std::to_string(rows * stocks) + " elements of the module's dtype.");
    }
    pointers_.push_back(data);
  }
  refuseOverlap(module.spec, rows * stocks * module.elementBytes());
}

// Inputs may overlap each other. All arrays have one length, so any other overlap shows between sorted neighbours.
void BatchArrays::refuseOverlap(const ModuleSpec& spec, size_t bytes) const {
  const auto address = [&](size_t index) { return reinterpret_cast<uintptr_t>(pointers_[index]); };
  std::vector<size_t> order(pointers_.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](size_t a, size_t b) { return address(a) < address(b); });
  for (size_t i = 1; i < order.size(); ++i) {
    const auto [first, second] = std::minmax(order[i - 1], order[i]);
    if (second >= inputCount_ && address(order[i]) - address(order[i - 1]) < bytes) {
      throw Error("INVALID_ARRAY", "The " + describe(spec, second) + " shares memory with the " +
                                       describe(spec, first) + ". Give each output an array of its own.");
    }
  }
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
