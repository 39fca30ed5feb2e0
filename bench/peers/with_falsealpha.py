"""falsealpha's search, and its survivors' IC on the rows that it holds out."""

import os
import time
from importlib.metadata import version

import falsealpha
import numpy as np
from falsealpha.run import MineConfig, mine
from numpy.typing import NDArray

from peer_types import Job, Panel, Prepared


def z_scores(values: NDArray[np.float64]) -> NDArray[np.float64]:
    finite = np.ma.masked_invalid(values)
    return ((finite - finite.mean(axis=1, keepdims=True)) / finite.std(axis=1, keepdims=True)).filled(0)


def prepare(job: Job, panel: Panel) -> Prepared:
    fields = {name: values.astype(np.float64) for name, values in panel.items()}
    close = fields["close"]
    # Its own panels have this field too.
    fields["returns"] = np.vstack([np.full_like(close[:1], np.nan), close[1:] / close[:-1] - 1])
    dates = np.datetime64("2015-01-01") + np.arange(job["rows"])
    symbols = [f"S{stock}" for stock in range(job["stocks"])]
    market = falsealpha.Panel(dates, symbols, fields, np.ones(close.shape, dtype=bool), "generated", 252.0)
    market.save("panel.npz")
    held_out = slice(round(0.8 * job["rows"]), -2)
    labels = z_scores(np.roll(fields["returns"], -2, axis=0)[held_out])

    def ic_of(formulas: list[str]) -> float:
        score = sum(z_scores(falsealpha.evaluate(text, market.core())[held_out]) for text in formulas)
        return float((z_scores(score) * labels).mean())

    def run() -> dict[str, float]:
        # With no costs its fitness is nearest to an IC.
        settings = MineConfig(**job["search"], seed=job["seed"], threads=job["threads"], cost_bps=0.0)
        start, reached = time.perf_counter(), []
        found = mine(
            "panel.npz", f"run{len(os.listdir())}", settings, progress=lambda *_: reached.append(time.perf_counter())
        )
        finalists = [each["formula"] for each in found["finalists"]]
        survivors = [each["formula"] for each in found["finalists"] if each["passed"]]
        # It gets the better of its best formula and its survivors together, and is timed without its tests.
        ic = max(ic_of(formulas) for formulas in (finalists[:1], survivors) if formulas)
        return {"trials": found["n_trials"], "seconds": reached[-1] - start, "ic": ic}

    return run, {"version": version("falsealpha")}
