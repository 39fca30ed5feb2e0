#pragma once

#include <stdexcept>
#include <string>

namespace factorc {

// `code` is one of FactorcError's codes.
class Error : public std::runtime_error {
 public:
  Error(const char* errorCode, const std::string& message) : std::runtime_error(message), code(errorCode) {}
  const char* const code;
};

}  // namespace factorc
