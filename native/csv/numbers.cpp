#include "csv/numbers.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <string>

namespace factorc::csv {

bool roundDecimal([[maybe_unused]] std::string_view whole, std::string_view digits, char mark, int power,
                  double& value) {
  // Apple's libc++ has no from_chars for doubles.
#if defined(__cpp_lib_to_chars)
  if (mark == '.') {
    return std::from_chars(whole.data(), whole.data() + whole.size(), value).ec == std::errc() && std::isnormal(value);
  }
#endif
  // Without a mark, the locale does not matter.
  std::string text(digits);
  text.erase(std::remove(text.begin(), text.end(), mark), text.end());
  value = std::strtod(text.append("e").append(std::to_string(power)).c_str(), nullptr);
  return std::isnormal(value);
}

}  // namespace factorc::csv
