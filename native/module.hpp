// What a generated module.cpp includes. Any number of modules may be linked into one library: each lists itself.
#pragma once

#include "abi.hpp"

namespace factorc {

__attribute__((visibility("hidden"))) inline LibrarySpec thisLibrary = {FACTORC_ABI_MARKER, nullptr};

class __attribute__((visibility("hidden"))) ModuleRegistration {
 public:
  explicit ModuleRegistration(const ModuleSpec& module) : entry_{&module, thisLibrary.modules} {
    thisLibrary.modules = &entry_;
  }

 private:
  ModuleList entry_;
};

}  // namespace factorc

extern "C" __attribute__((visibility("default"), used)) inline const factorc::LibrarySpec* factorc_describe_library() {
  return &factorc::thisLibrary;
}

// The AVX variants exist on x86 alone, so the same sources build everywhere.
#ifdef __x86_64__
#define FACTORC_ON_X86(variant) (variant)
#else
#define FACTORC_ON_X86(variant) nullptr
#endif
