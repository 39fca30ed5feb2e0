// What reading and writing tables need of the engine: runs that go on from chunk to chunk, and packed columns.
#include "addon/arguments.hpp"
#include "addon/batch_arrays.hpp"
#include "addon/exports.hpp"
#include "engine/pack.hpp"

namespace factorc::addon {
namespace {

// (module, executor, stocks, the number of the first row, the most rows in a chunk)
Napi::Value openChunkedRun(const Napi::CallbackInfo& info) {
  const auto module = Handle<const Module>::get(info[0]);
  const int stocks = checkedStocks(integerOf(info[2], kMaxStocks));
  const int tileRows = batchTileRows(*module, stocks, integerOf(info[4], kMaxBatchRows));
  return Handle<Session>::wrap(info.Env(), std::make_shared<Session>(module, Handle<Executor>::get(info[1]), stocks,
                                                                     tileRows, integerOf(info[3], kMaxBatchRows)));
}

// (run, rows, inputs, outputs)
Napi::Value runChunk(const Napi::CallbackInfo& info) {
  const auto session = Handle<Session>::get(info[0]);
  const size_t rows = integerOf(info[1], kMaxBatchRows);
  const BatchArrays arrays(session->module(), info[2], info[3], session->stocks(), rows);
  session->advance(ArrayTables(session->module().spec, arrays.arrays()).view(rows));
  return info.Env().Undefined();
}

// (executor, columns, cells or undefined, count, dense, validity bitmaps, targets). Returns the counts of valid values.
Napi::Value packColumns(const Napi::CallbackInfo& info) {
  const auto executor = Handle<Executor>::get(info[0]);
  const size_t count = integerOf(info[3], UINT32_MAX);
  const bool dense = info[4].ToBoolean();
  const std::vector<Napi::Value> lists[] = {itemsOf(info[1]), itemsOf(info[5]), itemsOf(info[6])};
  const size_t columns = lists[0].size();
  require(lists[1].size() == columns && lists[2].size() == columns);

  // A copy, because another thread could change shared numbers after they were checked.
  std::vector<uint32_t> cells;
  size_t reach = count;
  if (!info[2].IsUndefined() && count > 0) {
    const TypedElements given(info[2]);
    require(given.type == napi_uint32_array && given.length == count);
    cells.assign(given.as<uint32_t>(), given.as<uint32_t>() + count);
    reach = size_t{*std::max_element(cells.begin(), cells.end())} + 1;
  }
  const std::vector<TypedElements> from(lists[0].begin(), lists[0].end()), validity(lists[1].begin(), lists[1].end()),
      to(lists[2].begin(), lists[2].end());
  for (size_t i = 0; i < columns; ++i) {
    require(from[i].isFloat() && from[i].length >= reach && to[i].type == from[i].type && to[i].length >= count &&
            validity[i].length >= (count + 7) / 8);
  }

  std::vector<double> valid(columns);
  executor->forEach(static_cast<int>(columns), [&](int i, int) {
    const auto pack = [&](auto zero) {
      using T = decltype(zero);
      return packColumn(from[i].as<T>(), cells.empty() ? nullptr : cells.data(), count, dense,
                        validity[i].as<uint8_t>(), to[i].as<T>());
    };
    valid[i] = static_cast<double>(from[i].type == napi_float32_array ? pack(0.0f) : pack(0.0));
  });
  return listOf(info.Env(), valid);
}

}  // namespace

void exportTables(Napi::Object exports) {
  exportFunction(exports, "openChunkedRun", openChunkedRun);
  exportFunction(exports, "runChunk", runChunk);
  exportFunction(exports, "packColumns", packColumns);
}

}  // namespace factorc::addon
