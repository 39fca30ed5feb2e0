"""A whole qweave process, from a Parquet file of bars to a file of Alpha158: files_with_qweave.py WRITER IN OUT"""

import re
import sys

import polars as pl
import qweave

writer, source, target = sys.argv[1:]
frame = pl.read_parquet(source)
if writer == "copy":
    frame.write_parquet(target)
elif writer == "own":
    qweave.compute_alphas(frame, "symbol", "time", qweave.qlib_alpha158({}), output_path=target)
else:
    result = qweave.compute_alphas(frame, "symbol", "time", qweave.qlib_alpha158({}))
    # Uncompressed like ours, which is also the fastest.
    if target.endswith(".parquet"):
        result.write_parquet(target, compression="uncompressed", statistics=False)
    else:
        result.write_ipc(target)
with open("/proc/self/status") as status:
    print(re.search(r"VmHWM:\s*(\d+)", status.read())[1])
