"""TA-Lib's indicators, one stock after another, from arrays that are already in its order."""

from importlib.metadata import version

import numpy as np
import talib

from peer_types import Job, Panel, Prepared


def prepare(job: Job, panel: Panel) -> Prepared:
    by_stock = {name: np.ascontiguousarray(values.T) for name, values in panel.items()}
    calls = [(getattr(talib, name), [by_stock[field] for field in fields]) for name, fields in job["calls"]]

    def run() -> None:
        results = [[function(*series) for series in zip(*arrays, strict=True)] for function, arrays in calls]
        assert len(results[0]) == job["stocks"]

    return run, {"version": version("ta-lib")}
