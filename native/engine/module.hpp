#pragma once

#include <memory>

#include "abi.hpp"

namespace factorc {

// A module, with the variant that this CPU will run.
class Module {
 public:
  // `owner` keeps the memory behind `spec` alive.
  Module(const ModuleSpec& spec, std::shared_ptr<const void> owner, int abiVersion = kAbiVersion);

  size_t elementBytes() const { return spec.dtype == Dtype::kFloat32 ? sizeof(float) : sizeof(double); }

  const ModuleSpec& spec;
  const Isa isa;
  const Variant variant;
  // False for the interpreter, whose stages have a context, and for libraries of ABI 1.
  const bool writesFromLoops;

 private:
  std::shared_ptr<const void> owner_;
};

}  // namespace factorc
