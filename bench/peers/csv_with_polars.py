"""Prints the seconds that Polars takes: csv_with_polars.py read FOLDER, or csv_with_polars.py write PARQUET CSV"""

import sys
import time

import polars as pl

job, source, *target = sys.argv[1:]
table = pl.read_parquet(source) if job == "write" else None
start = time.perf_counter()
if table is None:
    pl.scan_csv(f"{source}/*.csv", schema_overrides={"date": pl.Date}, include_file_paths="symbol").collect()
else:
    table.write_csv(target[0])
print(time.perf_counter() - start)
