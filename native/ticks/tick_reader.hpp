#pragma once

#include <optional>

#include "engine/universe.hpp"

namespace factorc {

// Parses ticks in JSON straight into a stream's input rows.
class TickReader {
 public:
  struct Tick {
    // As JSON.
    std::string time;
    // One of the symbols that the line has and the stream has not.
    std::optional<std::string> unknownSymbol;
    // The optional inputs that the line lacks, whose rows are left as they were.
    std::vector<size_t> lacked;
  };

  struct Options {
    std::vector<std::string> optionalInputs;
    // Symbols outside the stream that lines are expected to have.
    std::vector<std::string> otherSymbols;
    // A stock has a bar if it has a number in one of these, be they inputs or not, or if the line has none of them.
    std::vector<std::string> barFields;
    // Some of those. If a line has the first, a bar that has a number in none of them is not ranked.
    std::vector<std::string> tradeFields;
  };

  TickReader(std::shared_ptr<const Module> module, Universe universe, Options options = {});
  ~TickReader();

  // Fills a row for each input, and `present`. After an error they hold nothing of use.
  Tick read(std::string_view line, void* rows, uint8_t* present);

  const std::shared_ptr<const Module> module;
  const Universe universe;

 private:
  // Keeps simdjson's large header out of other files.
  class Parser;
  std::unique_ptr<Parser> parser_;
};

}  // namespace factorc
