#include "ticks/tick_reader.hpp"

#include <simdjson.h>

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "engine/error.hpp"
#include "kernels/cross/interface.hpp"
#include "ticks/tick_writer.hpp"

namespace factorc {
namespace {

using simdjson::dom::element;

constexpr size_t kLongestTime = 100;
// While a line is read, `present` gathers these bits for the kinds of field in which each stock has a number.
constexpr uint8_t kHasValue = 1, kTraded = 2;

[[noreturn]] void refuse(const std::string& problem) { throw Error("INVALID_DATA", problem); }

// Text from the feed, short and safe to print.
std::string quoted(std::string_view text) { return jsonString(text.substr(0, 60)); }

bool isAmong(const std::vector<std::string>& names, std::string_view name) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

std::string timeOf(element value) {
  std::string_view text;
  int64_t whole;
  uint64_t large;
  double number;
  if (!value.get(text) && text.size() <= kLongestTime) return jsonString(text);
  // Nanoseconds since the epoch are too many digits for a double.
  if (!value.get(whole)) return std::to_string(whole);
  if (!value.get(large)) return std::to_string(large);
  if (!value.get(number)) return jsonNumber(number);
  refuse("\"time\" is neither a date nor a number");
}

}  // namespace

class TickReader::Parser {
 public:
  Parser(const ModuleSpec& spec, const Universe& universe, Options options)
      : spec_(spec), universe_(universe), options_(std::move(options)), given_(universe.stocks) {
    for (const char* name : spec.inputs) inputs_.emplace(name, inputs_.size());
    for (const std::string& symbol : universe.symbols) stocks_.emplace(symbol, stocks_.size());
  }

  template <class T>
  Tick read(std::string_view line, T* rows, uint8_t* present) {
    element root;
    if (const auto error = json_.parse(line.data(), line.size()).get(root)) {
      const bool hasNan = line.find("NaN") != line.npos;
      refuse(hasNan ? "it is not JSON; write a missing value as null, not NaN"
                    : std::string("it is not JSON: ") + simdjson::error_message(error));
    }
    simdjson::dom::object fields;
    if (root.get(fields)) refuse("it is not a JSON object");

    Tick tick;
    std::vector<bool> filled(spec_.inputs.size);
    std::fill_n(present, universe_.stocks, 0);
    bool tellsBars = false, tellsTrades = false;
    for (const auto [name, value] : fields) {
      const uint8_t mark = !isAmong(options_.barFields, name)    ? 0
                           : isAmong(options_.tradeFields, name) ? kTraded
                                                                 : kHasValue;
      bool isRow = false;
      if (name == "time") {
        if (!tick.time.empty()) refuse("it has \"time\" twice");
        tick.time = timeOf(value);
      } else if (const auto input = inputs_.find(name); input != inputs_.end()) {
        if (filled[input->second]) refuse("it has " + quoted(name) + " twice");
        filled[input->second] = true;
        T* const row = rows + input->second * universe_.stocks;
        readRow(name, value, row, tick);
        for (int stock = 0; stock < universe_.stocks && mark; ++stock)
          present[stock] |= std::isnan(row[stock]) ? 0 : mark;
        isRow = true;
      } else if (mark) {
        isRow = markNumbers(value, mark, present);
      }
      tellsBars |= isRow && mark;
      tellsTrades |= isRow && mark == kTraded && name == options_.tradeFields[0];
    }
    for (uint8_t* marks = present; marks < present + universe_.stocks; ++marks) {
      *marks = *marks == 0 && tellsBars ? kNoBar : *marks == kHasValue && tellsTrades ? kUnrankedBar : kBar;
    }
    if (tick.time.empty()) refuse("it has no \"time\"");
    std::string absent;
    for (size_t input = 0; input < filled.size(); ++input) {
      if (filled[input]) continue;
      if (isAmong(options_.optionalInputs, spec_.inputs.data[input])) {
        tick.lacked.push_back(input);
      } else {
        absent += (absent.empty() ? "" : ", ") + quoted(spec_.inputs.data[input]);
      }
    }
    if (!absent.empty()) refuse("it has no " + absent);
    return tick;
  }

 private:
  template <class T>
  static T valueOf(std::string_view input, element value) {
    double number;
    if (value.is_null()) return NAN;
    if (value.get(number)) refuse(quoted(input) + " holds something that is neither a number nor null");
    if (std::isinf(static_cast<T>(number))) refuse(quoted(input) + " holds a number too large for float32");
    return static_cast<T>(number);
  }

  // Feeds mostly keep one order, so the stock that is `expected` spares the look-up.
  std::optional<size_t> findStock(std::string_view symbol, size_t expected) const {
    if (expected < stocks_.size() && universe_.symbols[expected] == symbol) return expected;
    const auto found = stocks_.find(symbol);
    return found == stocks_.end() ? std::nullopt : std::optional(found->second);
  }

  // For a field that is no input, and so may hold anything. False if it is no row.
  bool markNumbers(element row, uint8_t mark, uint8_t* present) const {
    simdjson::dom::array list;
    simdjson::dom::object bySymbol;
    if (!row.get(list)) {
      if (list.size() != static_cast<size_t>(universe_.stocks)) return false;
      for (const element value : list) *present++ |= value.is_number() ? mark : 0;
      return true;
    }
    if (row.get(bySymbol)) return false;
    size_t next = 0;
    for (const auto [symbol, value] : bySymbol) {
      const std::optional<size_t> stock = findStock(symbol, next);
      if (!stock) continue;
      present[*stock] |= value.is_number() ? mark : 0;
      next = *stock + 1;
    }
    return true;
  }

  template <class T>
  void readRow(std::string_view input, element row, T* to, Tick& tick) {
    const size_t stocks = universe_.stocks;
    simdjson::dom::array list;
    simdjson::dom::object bySymbol;
    if (!row.get(list)) {
      if (list.size() != stocks) {
        refuse(quoted(input) + " has " + std::to_string(list.size()) + " values for " + std::to_string(stocks) +
               " symbols");
      }
      for (const element value : list) *to++ = valueOf<T>(input, value);
      return;
    }
    if (row.get(bySymbol)) refuse(quoted(input) + " is neither a list nor an object of symbols");
    std::fill_n(to, stocks, T(NAN));
    given_.assign(stocks, false);
    size_t next = 0;
    for (const auto [symbol, value] : bySymbol) {
      const std::optional<size_t> stock = findStock(symbol, next);
      if (!stock) {
        if (!tick.unknownSymbol && !isAmong(options_.otherSymbols, symbol)) tick.unknownSymbol = quoted(symbol);
        continue;
      }
      next = *stock;
      if (given_[next]) refuse(quoted(input) + " has " + quoted(symbol) + " twice");
      given_[next] = true;
      to[next++] = valueOf<T>(input, value);
    }
  }

  const ModuleSpec& spec_;
  const Universe& universe_;
  const Options options_;
  simdjson::dom::parser json_;
  std::unordered_map<std::string_view, size_t> inputs_, stocks_;
  std::vector<bool> given_;
};

TickReader::TickReader(std::shared_ptr<const Module> streamModule, Universe stocks, Options options)
    : module(std::move(streamModule)),
      universe(std::move(stocks)),
      parser_(std::make_unique<Parser>(module->spec, universe, std::move(options))) {}

TickReader::~TickReader() = default;

TickReader::Tick TickReader::read(std::string_view line, void* rows, uint8_t* present) {
  return module->spec.dtype == Dtype::kFloat32 ? parser_->read(line, static_cast<float*>(rows), present)
                                               : parser_->read(line, static_cast<double*>(rows), present);
}

}  // namespace factorc
