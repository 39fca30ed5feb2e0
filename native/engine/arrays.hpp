#pragma once

#include <string>
#include <vector>

#include "engine/module.hpp"

namespace factorc {

// Small enough that no size in bytes can overflow.
constexpr size_t kMaxBatchRows = size_t{1} << 40;

// Arrays in the TS layout, in the order of the module's inputs and outputs.
struct Arrays {
  const void* const* inputs;
  void* const* outputs;
  size_t rows;
};

// Counts inputs first, then outputs.
std::string describeArray(const ModuleSpec& spec, size_t index);

// Throws if an output shares memory with another array. Inputs may overlap each other.
void refuseOverlap(const Module& module, const Arrays& arrays, int stocks);

// Tables of arrays with room for a stream's recursive operators. What is not given is null.
struct ArrayTables {
  std::vector<const void*> inputs;
  std::vector<void*> outputs;

  explicit ArrayTables(const ModuleSpec& spec, const Arrays& given = {});
  Arrays view(size_t rows) const { return {inputs.data(), outputs.data(), rows}; }
};

}  // namespace factorc
