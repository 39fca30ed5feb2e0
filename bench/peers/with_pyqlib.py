"""Qlib's Alpha158, the ICs of some formulas, its rolling linear model, or its simulator of orders, on the panel."""

import os
import pathlib
import time
from importlib.metadata import version

import numpy as np
import pandas as pd
import qlib
from qlib.contrib.data.handler import Alpha158
from qlib.contrib.data.loader import Alpha158DL
from qlib.contrib.eva.alpha import calc_ic
from qlib.contrib.model.linear import LinearModel
from qlib.data import D
from qlib.data.dataset import DatasetH

from peer_types import Job, Panel, Prepared
from qlib_orders import simulator_for, totals, twap, write_bars


def write_store(panel: Panel, days: list[str], symbols: list[str]) -> None:
    for folder in ("calendars", "instruments"):
        os.makedirs(f"store/{folder}")
    with open("store/calendars/day.txt", "w") as file:
        file.write("\n".join(days))
    with open("store/instruments/all.txt", "w") as file:
        file.write("\n".join(f"{symbol}\t{days[0]}\t{days[-1]}" for symbol in symbols))
    for stock, symbol in enumerate(symbols):
        os.makedirs(f"store/features/{symbol}")
        for name, values in panel.items():
            np.concatenate([[0], values[:, stock]]).astype("<f4").tofile(f"store/features/{symbol}/{name}.day.bin")


def time_rolling_fit(job: Job, days: list[str]) -> dict[str, float]:
    """The processors and model are those of Qlib's rolling benchmark. Three of the rolls are timed."""
    train, step, horizon = job["train"], job["step"], job["horizon"]
    start = time.perf_counter()
    handler = Alpha158(
        instruments="all",
        start_time=days[0],
        end_time=days[-1],
        fit_start_time=days[0],
        fit_end_time=days[train - 1],
        label=[f"Ref($close, -{horizon + 1}) / Ref($close, -1) - 1"],
        infer_processors=[
            {"class": "RobustZScoreNorm", "kwargs": {"fields_group": "feature", "clip_outlier": True}},
            {"class": "Fillna", "kwargs": {"fields_group": "feature"}},
        ],
        learn_processors=["DropnaLabel", {"class": "CSRankNorm", "kwargs": {"fields_group": "label"}}],
    )
    loaded = time.perf_counter()
    firsts = range(0, len(days) - train - horizon - 1, step)
    sample = [firsts[len(firsts) * part // 6] for part in (1, 3, 5)]
    for first in sample:
        test = first + train + horizon + 1
        segments = {"train": (days[first], days[first + train - 1]), "test": (days[test], days[test + step - 1])}
        dataset, model = DatasetH(handler, segments), LinearModel("ridge", alpha=0.05)
        model.fit(dataset)
        assert len(model.predict(dataset)) == step * job["stocks"]
    return {"loading": loaded - start, "rolling": (time.perf_counter() - loaded) / len(sample) * len(firsts)}


def prepare_orders(job: Job, panel: Panel) -> Prepared:
    """Only the calls of `step` are timed: not reading an order's bars, nor choosing the amounts."""
    store, times = pathlib.Path("store"), pd.to_datetime(job["times"], unit="ms")
    cells = pd.MultiIndex.from_product([times, job["symbols"]], names=["datetime", "symbol"])
    write_bars(store, pd.DataFrame({name: values.ravel() for name, values in panel.items()}, cells).reset_index())

    def run() -> dict[str, object]:
        simulators = [simulator_for(store, order, job["step"], job["volumeLimit"]) for order in job["orders"]]
        seconds, steps = 0.0, 0
        for simulator in simulators:
            while not simulator.done():
                amount, start = twap(simulator), time.perf_counter()
                simulator.step(amount)
                seconds, steps = seconds + time.perf_counter() - start, steps + 1
        return {"seconds": seconds, "steps": steps, "orders": [totals(simulator) for simulator in simulators]}

    return run, {"version": version("pyqlib")}


def prepare(job: Job, panel: Panel) -> Prepared:
    if "orders" in job:
        return prepare_orders(job, panel)
    days = list(pd.bdate_range("2000-01-03", periods=job["rows"]).strftime("%Y-%m-%d"))
    symbols = [f"s{stock}" for stock in range(job["stocks"])]
    write_store(panel, days, symbols)
    qlib.init(provider_uri="store", kernels=job["threads"], expression_cache=None, dataset_cache=None)
    if "train" in job:
        return lambda: time_rolling_fit(job, days), {"version": version("pyqlib")}
    fields, _ = Alpha158DL.get_feature_config()

    def run() -> None:
        assert D.features(symbols, fields).shape == (len(symbols) * len(days), len(fields))

    def evaluate() -> None:
        frame = D.features(symbols, [*job["formulas"], "Ref($close, -2) / Ref($close, -1) - 1"])
        for column in range(len(job["formulas"])):
            calc_ic(frame.iloc[:, column], frame.iloc[:, -1])

    return evaluate if "formulas" in job else run, {"version": version("pyqlib"), "factors": len(fields)}
