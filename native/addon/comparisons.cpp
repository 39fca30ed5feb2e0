#include "addon/arguments.hpp"
#include "addon/exports.hpp"
#include "engine/comparison.hpp"

namespace factorc::addon {
namespace {

// (executor, dtype, stocks, series, tileRows, minStocks, quantiles, pairs as an Int32Array, skipsUnscored)
Napi::Value openComparison(const Napi::CallbackInfo& info) {
  const auto number = [&](int index) { return static_cast<int>(integerOf(info[index], kMaxStocks)); };
  const Comparison::Shape shape{textOf(info[1]) == "float32" ? Dtype::kFloat32 : Dtype::kFloat64,
                                number(2),
                                number(3),
                                number(4),
                                number(5),
                                number(6),
                                integerOf(info[8], 1) == 1};
  const TypedElements given(info[7]);
  require(given.type == napi_int32_array);
  std::vector<Comparison::Pair> pairs;
  for (size_t i = 0; i + 1 < given.length; i += 2)
    pairs.push_back({given.as<int32_t>()[i], given.as<int32_t>()[i + 1]});
  return Handle<Comparison>::wrap(
      info.Env(), std::make_shared<Comparison>(shape, std::move(pairs), Handle<Executor>::get(info[0])));
}

// (comparison, rows, series, eligible or undefined, out)
Napi::Value compareRows(const Napi::CallbackInfo& info) {
  const auto comparison = Handle<Comparison>::get(info[0]);
  const Comparison::Shape& shape = comparison->shape;
  const size_t rows = integerOf(info[1], shape.tileRows), cells = rows * shape.stocks;
  std::vector<const void*> series;
  for (const Napi::Value& item : itemsOf(info[2])) {
    const TypedElements values(item);
    require(values.type == (shape.dtype == Dtype::kFloat32 ? napi_float32_array : napi_float64_array) &&
            values.length == cells);
    series.push_back(values.data);
  }
  const std::string_view eligible = info[3].IsUndefined() ? std::string_view() : bytesOf(info[3]);
  const TypedElements out(info[4]);
  require(series.size() == size_t(shape.series) && (!eligible.data() || eligible.size() == cells) &&
          out.type == napi_float64_array && out.length >= comparison->pairs.size() * rows * comparison->fields());
  comparison->advance(series.data(), reinterpret_cast<const uint8_t*>(eligible.data()), static_cast<int>(rows),
                      out.as<double>());
  return info.Env().Undefined();
}

}  // namespace

void exportComparisons(Napi::Object exports) {
  exportFunction(exports, "openComparison", openComparison);
  exportFunction(exports, "compareRows", compareRows);
}

}  // namespace factorc::addon
