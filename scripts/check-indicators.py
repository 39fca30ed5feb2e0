"""Compares the technical indicators with the TA-Lib package, from each stock's first row, on real prices.

check-indicators.py DATA, the folder that has us-daily and cn-daily
"""

import pathlib
import subprocess
import sys
import tempfile

import numpy as np
import pandas as pd
import talib

ROOT = pathlib.Path(__file__).resolve().parent.parent
FIELDS = ["high", "low", "close", "volume"]
BAR = "high low close"
# Each function's series, and the parameters to try beside its defaults.
CASES: dict[str, tuple[str, list[tuple[float, ...]]]] = {
    "RSI": ("close", [(2,)]),
    "MACD": ("close", [(9, 4, 3), (5, 5, 2)]),
    "TRANGE": (BAR, []),
    "ATR": (BAR, [(1,), (100,)]),
    "BBANDS": ("close", [(5, 1.5, 3, matype) for matype in range(7)] + [(6, 2, 2, 5)]),
    "ADX": (BAR, [(2,)]),
    "PLUS_DI": (BAR, [(3,)]),
    "MINUS_DI": (BAR, [(3,)]),
    "STOCH": (BAR, [(14, 1, 0, 4, 1)]),
    "CCI": (BAR, [(40,)]),
    "MFI": (f"{BAR} volume", [(3,)]),
    "OBV": ("close volume", []),
    "WILLR": (BAR, [(2,)]),
    "SAR": ("high low", [(0.05, 0.1), (0.3, 0.2)]),
    "KAMA": ("close", [(4,)]),
    "TEMA": ("close", [(3,)]),
    "AROON": ("high low", [(70,)]),
}
LINES = {
    "MACD": ["", "_SIGNAL", "_HIST"],
    "BBANDS": ["_UPPER", "_MIDDLE", "_LOWER"],
    "STOCH": ["_K", "_D"],
    "AROON": ["_DOWN", "_UP"],
}


def formulas_of(name: str, parameters: tuple[float, ...]) -> list[str]:
    arguments = ", ".join([*CASES[name][0].split(), *map(str, parameters)])
    return [f"{name}{line}({arguments})" for line in LINES.get(name, [""])]


def run(prices: pathlib.Path, formulas: list[str]) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        out = pathlib.Path(folder) / "out.parquet"
        flags = [part for text in formulas for part in ("-f", text)]
        command = ["node", ROOT / "dist/cli/main.js", "run", "--data", prices, "--dtype", "float64", "--out", out]
        # TA-Lib takes the prices as they are.
        subprocess.run([*command, "--adjust", "none", *flags], check=True, stderr=subprocess.DEVNULL)
        return pd.read_parquet(out)


def unbroken_runs(table: pd.DataFrame) -> list[pd.DataFrame]:
    """Each stock's rows up to its first gap, after which TA-Lib has no rule."""
    row = table["time"].rank(method="dense")
    runs = []
    for _, stock in table.assign(row=row).groupby("symbol", observed=True):
        whole = stock.dropna(subset=FIELDS)
        runs.append(whole[whole["row"] - whole["row"].iloc[0] == np.arange(len(whole))])
    return runs


def check(prices: pathlib.Path) -> bool:
    calls = [(name, parameters) for name, (_, others) in CASES.items() for parameters in [(), *others]]
    runs = unbroken_runs(run(prices, FIELDS + [text for call in calls for text in formulas_of(*call)]))
    agrees = True
    for name, parameters in calls:
        formulas = formulas_of(name, parameters)
        ours = np.concatenate([stock[formulas].to_numpy() for stock in runs])
        series = [[stock[field].to_numpy() for field in CASES[name][0].split()] for stock in runs]
        theirs = np.concatenate([np.atleast_2d(getattr(talib, name)(*each, *parameters)).T for each in series])
        close = np.isclose(ours, theirs, rtol=1e-7, atol=1e-7, equal_nan=True)
        print(f"{prices.parent.name}, {formulas[0]}: {(~close).sum()} of {close.size} values differ")
        agrees &= bool(close.all())
    return agrees


if __name__ == "__main__":
    results = [check(pathlib.Path(sys.argv[1]) / market / "prices") for market in ("us-daily", "cn-daily")]
    sys.exit(0 if all(results) else 1)
