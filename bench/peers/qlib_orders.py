"""Qlib's SingleAssetOrderExecutionSimple without torch, for the benchmark and for scripts/check-execution.py."""

import importlib
import pathlib
import sys
import types
from typing import Any

import pandas as pd
import qlib.rl
from qlib.backtest.decision import Order, OrderDir

# These two packages import torch as they start, which the modules that are needed here do not.
for package in ("order_execution", "utils"):
    stand_in = sys.modules[f"qlib.rl.{package}"] = types.ModuleType(f"qlib.rl.{package}")
    stand_in.__path__ = [str(pathlib.Path(qlib.rl.__file__).parent / package)]
sys.modules["qlib.rl.utils"].LogLevel = importlib.import_module("qlib.rl.utils.log").LogLevel
Simulator = importlib.import_module("qlib.rl.order_execution.simulator_simple").SingleAssetOrderExecutionSimple
TwapInterpreter = importlib.import_module("qlib.rl.order_execution.interpreter").TwapRelativeActionInterpreter

# Its symbol, start, end, side and amount.
FactorcOrder = dict[str, Any]


def write_bars(store: pathlib.Path, bars: pd.DataFrame) -> None:
    """The columns of `bars` are symbol, datetime, close and volume."""
    (store / "backtest").mkdir(parents=True)
    table = bars.rename(columns={"symbol": "instrument", "close": "$close0", "volume": "$volume0"})
    table = table.assign(date=table["datetime"].dt.normalize()).set_index(["instrument", "datetime", "date"])
    for symbol, own in table[["$close0", "$volume0"]].astype(float).groupby("instrument"):
        own.to_pickle(store / "backtest" / f"{symbol}.pkl.backtest")


def simulator_for(store: pathlib.Path, order: FactorcOrder, step: int, volume_limit: float | None) -> Simulator:
    start, end = (pd.Timestamp(order[edge]).tz_localize(None) for edge in ("start", "end"))
    theirs = Order(order["symbol"], float(order["amount"]), OrderDir[order["side"].upper()], start, end)
    return Simulator(theirs, store, ticks_per_step=step, vol_threshold=volume_limit)


def twap(simulator: Simulator) -> float:
    """Qlib's own, which is even only where the steps are equally long."""
    return TwapInterpreter().interpret(simulator.get_state(), 1.0)


def totals(simulator: Simulator) -> dict[str, float]:
    """By factorc's names. Qlib gives an unfilled order no totals, so those come from its ticks."""
    if (metrics := simulator.metrics) is None:
        ticks = simulator.history_exec[["deal_amount", "trade_value", "ffr", "pa"]].astype(float)
        shares = ticks["deal_amount"] / ticks["deal_amount"].sum()
        price = ticks["trade_value"].sum() / ticks["deal_amount"].sum()
        metrics = {"trade_price": price, "pa": shares @ ticks["pa"], "ffr": ticks["ffr"].sum()}
    return {
        "price": float(metrics["trade_price"]),
        "baseline": simulator.twap_price,
        "priceAdvantage": float(metrics["pa"]),
        "fulfilment": float(metrics["ffr"]),
    }
