#pragma once

#include <napi.h>

#include <vector>

#include "engine/session.hpp"

namespace factorc::addon {

// The caller's typed arrays for one run, checked for type, length and overlap. The pointers are good until JavaScript
// runs again.
class BatchArrays {
 public:
  // `outputs` may be undefined, for history, and so may `present`.
  BatchArrays(const Module& module, const Napi::Value& inputs, const Napi::Value& outputs, const Napi::Value& present,
              int stocks, size_t rows);

  Arrays arrays() const { return {pointers_.data(), pointers_.data() + inputCount_, rows_, present_}; }

  // Keeps the memory alive even if the arrays are detached or collected. False where the host cannot do that.
  bool pin();

 private:
  std::vector<Napi::Value> values_;
  std::vector<void*> pointers_;
  std::vector<std::shared_ptr<void>> pins_;
  const uint8_t* present_;
  size_t inputCount_, rows_;
};

// The elements of a typed array of the module's dtype; false if it is anything else or has another length.
bool findElements(const Napi::Value& value, const Module& module, size_t length, void*& elements);

// The bytes of a `present` of this length; null if it is undefined.
uint8_t* presentIn(const Napi::Value& value, size_t length);

// Whether pin() can work in this process.
bool canPinArrays();

}  // namespace factorc::addon
