#pragma once

#include <string>
#include <string_view>

#include "abi.hpp"

namespace factorc {

std::string jsonString(std::string_view text);
std::string jsonNumber(double value);

// One line of JSON with a tick's results. `time` is JSON already, and `rows` has a row for each output.
std::string tickLine(const ModuleSpec& spec, int stocks, std::string_view time, const void* rows);

}  // namespace factorc
