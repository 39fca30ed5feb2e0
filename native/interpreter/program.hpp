#pragma once

#include <string>
#include <vector>

#include "engine/module.hpp"

namespace factorc {

// A module that interprets a plan, as compiler/bytecode.ts encodes it. All that is read is checked, so a fault in the
// encoder cannot make the engine touch memory that it should not.
std::shared_ptr<const Module> interpretedModule(std::vector<double> code, std::vector<std::string> texts);

}  // namespace factorc
