#include "engine/universe.hpp"

#include <numeric>
#include <unordered_map>

#include "engine/error.hpp"
#include "engine/session.hpp"

namespace factorc {
namespace {

std::unordered_map<std::string_view, int> indexOf(const std::vector<std::string>& symbols, const char* errorCode) {
  std::unordered_map<std::string_view, int> places;
  for (const std::string& symbol : symbols) {
    if (symbol.empty() || symbol.size() > kMaxTextBytes) {
      throw Error(errorCode, "A symbol must have from 1 to " + std::to_string(kMaxTextBytes) + " bytes.");
    }
    if (!places.emplace(symbol, static_cast<int>(places.size())).second) {
      throw Error(errorCode, "The symbol \"" + symbol + "\" is listed twice. List each once.");
    }
  }
  return places;
}

}  // namespace

Universe::Universe(size_t count, std::vector<std::string> names, const Snapshot* snapshot)
    : stocks(checkedStocks(count)), symbols(std::move(names)) {
  indexOf(symbols, "INVALID_ARGUMENT");
  if (!snapshot) return;
  const SnapshotHeader& saved = snapshot->header;
  if ((symbols.empty() || saved.symbols.empty()) && saved.stocks != stocks) {
    throw Error("SNAPSHOT_MISMATCH", "The snapshot has " + std::to_string(saved.stocks) + " stocks, not " +
                                         std::to_string(stocks) +
                                         ". The stocks can change only when both streams are given their symbols.");
  }
  if (symbols.empty()) symbols = saved.symbols;
}

std::vector<int> Universe::placesIn(const Snapshot& snapshot) const {
  std::vector<int> places(stocks);
  std::iota(places.begin(), places.end(), 0);
  const auto saved = indexOf(snapshot.header.symbols, "INVALID_SNAPSHOT");
  for (int stock = 0; stock < stocks && !saved.empty(); ++stock) {
    const auto found = saved.find(symbols[stock]);
    places[stock] = found == saved.end() ? -1 : found->second;
  }
  return places;
}

}  // namespace factorc
