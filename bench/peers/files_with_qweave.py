"""A whole qweave process, from a Parquet file of bars to a file of Alpha158 or its ICs: files_with_qweave.py JOB IN OUT"""

import re
import sys

import polars as pl
import qweave

job, source, target = sys.argv[1:]
frame = pl.read_parquet(source)
if job == "copy":
    frame.write_parquet(target)
elif job == "own":
    qweave.compute_alphas(frame, "symbol", "time", qweave.qlib_alpha158({}), output_path=target)
elif job == "evaluate":
    wide = qweave.with_alphas(frame, "symbol", "time", qweave.qlib_alpha158({}))
    names = [name for name in wide.columns if name not in frame.columns]
    labelled = qweave.with_labels(wide, "symbol", "time", [1])
    qweave.evaluate(labelled, "symbol", "time", names, quantiles=5).summary.write_csv(target)
else:
    result = qweave.compute_alphas(frame, "symbol", "time", qweave.qlib_alpha158({}))
    # Uncompressed like ours, which is also the fastest.
    if target.endswith(".parquet"):
        result.write_parquet(target, compression="uncompressed", statistics=False)
    else:
        result.write_ipc(target)
with open("/proc/self/status") as status:
    print(re.search(r"VmHWM:\s*(\d+)", status.read())[1])
