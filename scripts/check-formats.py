"""Checks Arrow and Parquet in both directions against pyarrow and Polars.

With --fixtures, rewrites the tests' files.
"""

import datetime as dt
import decimal
import itertools
import pathlib
import subprocess
import sys
import tempfile
from collections.abc import Callable
from typing import Literal

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import feather

ROOT = pathlib.Path(__file__).resolve().parent.parent

IpcWriter = pa.ipc.RecordBatchFileWriter | pa.ipc.RecordBatchStreamWriter


def bars(days: int, symbols: list[str]) -> pa.Table:
    cell = np.arange(days * len(symbols))
    lists = pa.ListArray.from_arrays(np.arange(len(cell) + 1, dtype=np.int32), cell)
    return pa.table(
        {
            "date": pa.array((19724 + cell // len(symbols)).astype(np.int32)).cast(pa.date32()),
            "nested": pa.StructArray.from_arrays([cell, lists], ["a", "b"]),
            "symbol": pa.array(symbols * days),
            "close": pa.array(cell + 0.5, mask=cell % 7 == 2),
            "volume": cell * 10**10,
        }
    )


def with_column(table: pa.Table, name: str, values: pa.Array | pa.ChunkedArray) -> pa.Table:
    return table.set_column(table.schema.get_field_index(name), name, values)


def at_midnight(table: pa.Table, unit: Literal["ms", "us", "ns"], zone: str | None) -> pa.Table:
    times = pl.from_arrow(table["date"]).cast(pl.Datetime(unit)).dt.replace_time_zone(zone)
    return with_column(table, "date", times.to_arrow())


def write_ipc(new_writer: Callable[..., IpcWriter], table: pa.Table, path: str, **options: str | bool) -> None:
    with new_writer(path, table.schema, options=pa.ipc.IpcWriteOptions(**options)) as writer:
        writer.write_table(table)


def as_decimals(table: pa.Table) -> pa.Table:
    values = [None if value is None else decimal.Decimal(str(value)) for value in table["close"].to_pylist()]
    return with_column(table, "close", pa.array(values, pa.decimal128(12, 2)))


def categorical(table: pa.Table) -> pa.Table:
    return with_column(table, "symbol", table["symbol"].dictionary_encode())


DELTAS = {"volume": "DELTA_BINARY_PACKED", "symbol": "DELTA_BYTE_ARRAY", "close": "BYTE_STREAM_SPLIT"}
FIXTURES = {
    "lz4.feather": lambda t, p: feather.write_feather(
        categorical(at_midnight(t, "ns", "Asia/Shanghai")), p, compression="lz4"
    ),
    "polars-lz4.arrow": lambda t, p: pl.from_arrow(categorical(t)).write_ipc(p, compression="lz4"),
    "polars-zstd.arrow": lambda t, p: pl.from_arrow(t).write_ipc(p, compression="zstd"),
    "snappy.parquet": lambda t, p: pq.write_table(at_midnight(t, "us", "Asia/Tokyo"), p),
    "gzip-v2.parquet": lambda t, p: pq.write_table(
        t, p, compression="gzip", data_page_version="2.0", use_dictionary=False, column_encoding=DELTAS
    ),
    "polars-zstd.parquet": lambda t, p: pl.from_arrow(as_decimals(t)).write_parquet(p),
}
WRITERS = {
    **FIXTURES,
    "zstd.feather": lambda t, p: feather.write_feather(t, p, compression="zstd"),
    "one-batch.arrow": lambda t, p: write_ipc(pa.ipc.new_file, as_decimals(t), p),
    "stream.arrows": lambda t, p: write_ipc(pa.ipc.new_stream, categorical(t), p, compression="lz4"),
    "legacy.arrows": lambda t, p: write_ipc(pa.ipc.new_stream, t, p, use_legacy_format=True),
    "polars.arrow": lambda t, p: pl.from_arrow(t).write_ipc(p),
    "polars-old.arrow": lambda t, p: pl.from_arrow(t).write_ipc(p, compat_level=pl.CompatLevel.oldest()),
    "polars.arrows": lambda t, p: pl.from_arrow(t).write_ipc_stream(p),
    "int96.parquet": lambda t, p: pq.write_table(
        at_midnight(t, "ns", None), p, use_deprecated_int96_timestamps=True, store_schema=False
    ),
    "small-pages.parquet": lambda t, p: pq.write_table(
        t, p, data_page_size=3000, row_group_size=30_001, write_page_checksum=True
    ),
    "by-symbol.parquet": lambda t, p: pq.write_table(t.sort_by("symbol"), p, compression="brotli", compression_level=1),
    "polars-lz4.parquet": lambda t, p: pl.from_arrow(categorical(t)).write_parquet(p, compression="lz4"),
    "by-symbol": lambda t, p: pq.write_to_dataset(t, p, partition_cols=["symbol"]),
    "by-date": lambda t, p: pl.from_arrow(t).write_parquet(p, partition_by="date"),
}
READERS = {
    "out.arrow": [lambda p: pl.from_arrow(feather.read_table(p)), pl.read_ipc],
    "out.parquet": [lambda p: pl.from_arrow(pq.read_table(p)), pl.read_parquet],
    "out.csv": [
        lambda p: pl.read_csv(p, schema={"time": pl.Date, "symbol": pl.String, "c": pl.Float64, "v": pl.Float64})
    ],
}


def run(data: pathlib.Path, out: pathlib.Path, *flags: str) -> None:
    formulas = ["-f", "c = $close", "-f", "v = $volume"]
    command = ["node", ROOT / "dist/cli/main.js", "run", *formulas, "--data", data, "--out", out, *flags]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def check(folder: pathlib.Path) -> None:
    table = bars(300, sorted(["000001", "NA", "a symbol that is long", "浦发", *(f"S{n}" for n in range(300))]))
    expected = pl.from_arrow(table).select(time="date", symbol="symbol", c="close", v=pl.col("volume").cast(pl.Float64))
    for (name, write), out in zip(WRITERS.items(), itertools.cycle(READERS)):
        write(table, str(folder / name))
        run(folder / name, folder / out, "--dtype", "float64")
        for read in READERS[out]:
            assert read(folder / out).equals(expected), f"{name} to {out}"
        print(f"{name} to {out}: equal")

    minutes = expected.with_columns(pl.col("time").cast(pl.Datetime("ms", "UTC")) + dt.timedelta(minutes=571))
    minutes.rename({"c": "close", "v": "volume"}).write_parquet(folder / "minutes.parquet")
    for out in ("out.arrow", "out.parquet"):
        run(folder / "minutes.parquet", folder / out)
        for read in READERS[out]:
            assert read(folder / out).equals(minutes.cast({"c": pl.Float32, "v": pl.Float32})), f"minutes to {out}"


if "--fixtures" in sys.argv:
    for name, write in FIXTURES.items():
        write(bars(3, ["000001", "a symbol that is long"]), str(ROOT / "test/fixtures/tables" / name))
else:
    with tempfile.TemporaryDirectory() as temporary:
        check(pathlib.Path(temporary))
