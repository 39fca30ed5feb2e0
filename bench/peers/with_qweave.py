"""qweave's built-in sets, from a Polars frame that is already in its order."""

from importlib.metadata import version

import numpy as np
import polars as pl
import qweave

from peer_types import Job, Panel, Prepared

GROUPS = ("sector", "industry", "subindustry")
SETS = {"alpha101": qweave.worldquant_alpha101, "alpha158": qweave.qlib_alpha158, "alpha191": qweave.gtja_alpha191}


def prepare(job: Job, panel: Panel) -> Prepared:
    rows, stocks = job["rows"], job["stocks"]
    columns = {
        name: values.T.ravel().astype(np.int32 if name in GROUPS else np.float64) for name, values in panel.items()
    }
    keys = {"symbol": np.repeat(np.arange(stocks), rows), "time": np.tile(np.arange(rows), stocks)}
    frame = pl.DataFrame({**keys, **columns})
    alphas = SETS[job["set"]]({})

    def run() -> None:
        qweave.compute_alphas(frame, "symbol", "time", alphas)

    return run, {"version": version("qweave"), "factors": len(alphas)}
