#pragma once

#include <napi.h>

#include <vector>

#include "engine/session.hpp"

namespace factorc::addon {

// The caller's typed arrays for one run, checked for type, length and overlap. The pointers are good until JavaScript
// runs again.
class BatchArrays {
 public:
  BatchArrays(const Module& module, const Napi::Value& inputs, const Napi::Value& outputs, int stocks, size_t rows);

  Arrays arrays() const { return {pointers_.data(), pointers_.data() + inputCount_, rows_}; }

  // Keeps the memory alive even if the arrays are detached or collected. False where the host cannot do that.
  bool pin();

 private:
  void refuseOverlap(const ModuleSpec& spec, size_t bytes) const;

  std::vector<Napi::Value> values_;
  std::vector<void*> pointers_;
  std::vector<std::shared_ptr<void>> pins_;
  size_t inputCount_, rows_;
};

// Whether pin() can work in this process.
bool canPinArrays();

}  // namespace factorc::addon
