#include "ticks/tick_writer.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

namespace factorc {
namespace {

constexpr size_t kLongestNumber = 32;

// The shortest text that reads back the same. JSON has no infinities, so they are null too.
template <class T>
char* writeNumber(char* to, T value) {
  return std::isfinite(value) ? std::to_chars(to, to + kLongestNumber, value).ptr : std::copy_n("null", 4, to);
}

template <class T>
void appendRow(std::string& line, const T* values, int stocks) {
  const size_t start = line.size();
  line.resize(start + stocks * (kLongestNumber + 1));
  char* to = line.data() + start;
  for (int stock = 0; stock < stocks; ++stock) {
    to = writeNumber(to, values[stock]);
    *to++ = stock + 1 < stocks ? ',' : ']';
  }
  line.resize(to - line.data());
}

}  // namespace

std::string jsonString(std::string_view text) {
  std::string json = "\"";
  for (const char character : text) {
    if (static_cast<unsigned char>(character) < 0x20) {
      json += {'\\', 'u', '0', '0', "01"[character >> 4], "0123456789abcdef"[character & 15]};
      continue;
    }
    if (character == '"' || character == '\\') json += '\\';
    json += character;
  }
  return json + '"';
}

std::string jsonNumber(double value) {
  char text[kLongestNumber];
  return {text, writeNumber(text, value)};
}

std::string tickLine(const ModuleSpec& spec, int stocks, std::string_view time, const void* rows) {
  std::string line = "{\"time\":";
  line += time;
  for (size_t output = 0; output < spec.outputs.size; ++output) {
    line += ',' + jsonString(spec.outputs.data[output].name) + ":[";
    if (spec.dtype == Dtype::kFloat32) {
      appendRow(line, static_cast<const float*>(rows) + output * stocks, stocks);
    } else {
      appendRow(line, static_cast<const double*>(rows) + output * stocks, stocks);
    }
  }
  line += "}\n";
  return line;
}

}  // namespace factorc
