#include "engine/snapshot.hpp"

#include <algorithm>
#include <cstring>
#include <limits>

#include "engine/checksum.hpp"
#include "engine/error.hpp"
#include "engine/files.hpp"
#include "kernels/cross/interface.hpp"

namespace factorc {
namespace {

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "Numbers are copied as they lie in memory.");

// The line ends show up a file that was copied as text.
constexpr std::string_view kMagic = "FCSNAP\r\n";
constexpr size_t kFingerprintBytes = 64;
constexpr size_t kLengthOffset = kMagic.size() + sizeof kSnapshotVersion;
constexpr int64_t kMaxRows = int64_t{1} << 53;
constexpr size_t kMaxFileBytes = size_t{1} << 36;

[[noreturn]] void refuse(const char* code, const std::string& problem) { throw Error(code, "The snapshot " + problem); }

[[noreturn]] void refuseAsDamaged(const std::string& how) {
  refuse("INVALID_SNAPSHOT", "is damaged: " + how + ". Use an earlier one, or warm up from history.");
}

class Writer {
 public:
  std::string bytes;

  template <class T>
  void number(T value) {
    bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
  }

  void text(const std::string& value) {
    number(static_cast<uint32_t>(value.size()));
    bytes += value;
  }

  // Every NaN is written as one, so that equal states give equal bytes on any CPU.
  template <class T>
  void values(const void* from, size_t count) {
    const size_t start = bytes.size();
    bytes.resize(start + count * sizeof(T));
    char* to = bytes.data() + start;
    for (size_t i = 0; i < count; ++i) {
      const T value = static_cast<const T*>(from)[i],
              plain = value == value ? value : std::numeric_limits<T>::quiet_NaN();
      std::memcpy(to + i * sizeof(T), &plain, sizeof(T));
    }
  }
};

class Reader {
 public:
  std::string_view rest;

  std::string_view take(uint64_t count) {
    if (count > rest.size()) refuseAsDamaged("it is cut short");
    const std::string_view taken = rest.substr(0, count);
    rest.remove_prefix(count);
    return taken;
  }

  template <class T>
  T number() {
    T value;
    std::memcpy(&value, take(sizeof value).data(), sizeof value);
    return value;
  }

  std::string text() {
    const std::string_view value = take(number<uint32_t>());
    if (value.size() > kMaxTextBytes || value.find('\0') != value.npos) refuseAsDamaged("it holds impossible text");
    return std::string(value);
  }
};

// Checks the frame, and returns the version and what lies between the length and the checksum.
std::pair<uint32_t, std::string_view> contentOf(std::string_view bytes) {
  if (bytes.empty()) refuseAsDamaged("it is empty");
  if (bytes.substr(0, kMagic.size()) != kMagic.substr(0, bytes.size())) {
    refuse("INVALID_SNAPSHOT", "is not a factorc snapshot. Pass what serializeStates() made.");
  }
  Reader reader{bytes};
  reader.take(kMagic.size());
  const auto version = reader.number<uint32_t>();
  const auto length = reader.number<uint64_t>();
  if (length != bytes.size()) {
    refuseAsDamaged(std::string(length > bytes.size() ? "it is cut short, with " : "it has ") +
                    std::to_string(bytes.size()) + " bytes where it should have " + std::to_string(length));
  }
  const std::string_view content = reader.take(reader.rest.size() - sizeof(uint32_t));
  if (reader.number<uint32_t>() != crc32(bytes.substr(0, bytes.size() - sizeof(uint32_t)))) {
    refuseAsDamaged("its checksum does not match");
  }
  if (version < 1 || version > kSnapshotVersion) {
    refuse("SNAPSHOT_MISMATCH", "has format version " + std::to_string(version) +
                                    ", and this factorc reads versions 1 to " + std::to_string(kSnapshotVersion) +
                                    ". Upgrade factorc.");
  }
  return {version, content};
}

}  // namespace

std::vector<Source> sourcesOf(const ModuleSpec& spec, uint32_t version) {
  // The last row reaches one row further back than the next one does, unless neither reaches back at all.
  const auto kept = [&](int64_t depth) { return depth > 0 && holdsLastRow(version) ? depth + 1 : depth; };
  std::vector<Source> sources;
  for (size_t input = 0; input < spec.inputs.size; ++input)
    sources.push_back({input, kept(spec.stream->inputDepths[input]), nullptr});
  std::sort(sources.begin(), sources.end(), [&](const Source& a, const Source& b) {
    return std::strcmp(spec.inputs.data[a.array], spec.inputs.data[b.array]) < 0;
  });
  for (const RecursiveSpec& recursive : spec.stream->recursives)
    sources.push_back({sources.size(), kept(recursive.depth), &recursive});
  return sources;
}

std::string writeSnapshot(const Module& module, const SnapshotHeader& header,
                          const std::function<const char*(size_t source, int64_t row)>& row,
                          const std::function<double(size_t source, int field, int stock, bool earlier)>& field) {
  Writer writer{std::string(kMagic)};
  writer.number(header.version);
  writer.number(uint64_t{0});
  writer.bytes.append(module.spec.stream->fingerprint, kFingerprintBytes);
  writer.number(static_cast<uint32_t>(module.elementBytes()));
  writer.number(header.rows);
  writer.number(static_cast<uint32_t>(header.stocks));
  writer.number(static_cast<uint32_t>(header.symbols.size()));
  for (const std::string& symbol : header.symbols) writer.text(symbol);
  writer.text(header.bookmark);

  const std::vector<Source> sources = sourcesOf(module.spec, header.version);
  writer.number(static_cast<uint32_t>(sources.size()));
  for (size_t source = 0; source < sources.size(); ++source) {
    const int64_t kept = sources[source].rowsKept(header.rows);
    writer.number(kept);
    writer.number(static_cast<uint32_t>(sources[source].fields()));
    for (int64_t at = header.rows - kept; at < header.rows; ++at) {
      if (module.spec.dtype == Dtype::kFloat32) {
        writer.values<float>(row(source, at), header.stocks);
      } else {
        writer.values<double>(row(source, at), header.stocks);
      }
    }
    const auto writeFields = [&](bool earlier) {
      for (int index = 0; index < sources[source].fields(); ++index) {
        for (int stock = 0; stock < header.stocks; ++stock) {
          const double value = field(source, index, stock, earlier);
          writer.values<double>(&value, 1);
        }
      }
    };
    writeFields(false);
    if (holdsLastRow(header.version)) writeFields(true);
  }

  const uint64_t length = writer.bytes.size() + sizeof(uint32_t);
  std::memcpy(writer.bytes.data() + kLengthOffset, &length, sizeof length);
  writer.number(crc32(writer.bytes));
  return std::move(writer.bytes);
}

Snapshot::Snapshot(const Module& module, std::string_view bytes) {
  const auto [version, content] = contentOf(bytes);
  header.version = version;
  Reader reader{content};
  if (reader.take(kFingerprintBytes) != module.spec.stream->fingerprint) {
    refuse("SNAPSHOT_MISMATCH",
           "is of another graph. Use the factors that it was saved with, or warm up from history.");
  }
  const auto elementBytes = reader.number<uint32_t>();
  if (elementBytes != sizeof(float) && elementBytes != sizeof(double)) refuseAsDamaged("its dtype is unknown");
  if (elementBytes != module.elementBytes()) {
    const std::string saved = "float" + std::to_string(8 * elementBytes);
    refuse("SNAPSHOT_MISMATCH", "has the dtype " + saved + ", and the module has not. Compile it for " + saved + ".");
  }
  header.rows = reader.number<int64_t>();
  const auto stocks = reader.number<uint32_t>(), symbols = reader.number<uint32_t>();
  if (header.rows < 0 || header.rows > kMaxRows || stocks < 1 || stocks > kMaxStocks ||
      (symbols != 0 && symbols != stocks)) {
    refuseAsDamaged("its counts are impossible");
  }
  header.stocks = static_cast<int>(stocks);
  // The list grows only as the bytes for it turn up.
  for (uint32_t i = 0; i < symbols; ++i) header.symbols.push_back(reader.text());
  header.bookmark = reader.text();

  const std::vector<Source> sources = sourcesOf(module.spec, version);
  bool fits = reader.number<uint32_t>() == sources.size();
  for (const Source& source : sources) {
    const uint64_t kept = source.rowsKept(header.rows), fields = source.fields();
    fits = fits && reader.number<uint64_t>() == kept && reader.number<uint32_t>() == fields;
    if (!fits) break;
    const char* rows = reader.take(kept * stocks * elementBytes).data();
    const uint64_t stateBytes = fields * stocks * sizeof(double);
    const char* state = reader.take(stateBytes).data();
    series.push_back({header.rows - source.rowsKept(header.rows), rows, state,
                      holdsLastRow(version) ? reader.take(stateBytes).data() : nullptr});
  }
  if (!fits || !reader.rest.empty()) refuseAsDamaged("its series do not fit its graph");
}

std::string readSnapshotFile(const std::string& path) { return readFile(path, "snapshot", kMaxFileBytes, kMagic); }

}  // namespace factorc
