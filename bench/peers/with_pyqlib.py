"""Qlib's Alpha158, or the ICs of some formulas, through D.features on a binary store of the panel."""

import os
from importlib.metadata import version

import numpy as np
import pandas as pd
import qlib
from qlib.contrib.data.loader import Alpha158DL
from qlib.contrib.eva.alpha import calc_ic
from qlib.data import D

from peer_types import Job, Panel, Prepared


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


def prepare(job: Job, panel: Panel) -> Prepared:
    days = list(pd.bdate_range("2000-01-03", periods=job["rows"]).strftime("%Y-%m-%d"))
    symbols = [f"s{stock}" for stock in range(job["stocks"])]
    write_store(panel, days, symbols)
    qlib.init(provider_uri="store", kernels=job["threads"], expression_cache=None, dataset_cache=None)
    fields, _ = Alpha158DL.get_feature_config()

    def run() -> None:
        assert D.features(symbols, fields).shape == (len(symbols) * len(days), len(fields))

    def evaluate() -> None:
        frame = D.features(symbols, [*job["formulas"], "Ref($close, -2) / Ref($close, -1) - 1"])
        for column in range(len(job["formulas"])):
            calc_ic(frame.iloc[:, column], frame.iloc[:, -1])

    return evaluate if "formulas" in job else run, {"version": version("pyqlib"), "factors": len(fields)}
