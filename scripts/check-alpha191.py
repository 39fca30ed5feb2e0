"""Compares Alpha191 with qweave's, in float64, on generated prices with no gaps.

Every cell must agree, but for three kinds of difference, each of which is held to its explanation.
"""

import pathlib
import subprocess
import tempfile

import numpy as np
import pandas as pd
import polars as pl
import qweave
from numpy.lib.stride_tricks import sliding_window_view

ROOT = pathlib.Path(__file__).resolve().parent.parent
STOCKS, ROWS = 150, 420
# Their SMA starts on a series with gaps, at each of which qweave's starts again. The difference fades.
RESTARTED = {23, 160, 174}
# In qweave, 1 to a missing power is 1.
POWER_OF_ONE = {108, 121, 131}
# They rank values that are equal but for rounding, such as sums of ranks. qweave's running sums drift.
TIED = {32, 61, 83, 99, 113, 115, 119, 121, 138, 140, 157, 179}


def generate() -> pl.DataFrame:
    """Prices are drawn anew for each row, so that ranks move and few windows are flat."""
    random = np.random.default_rng(191)
    shape = (STOCKS, ROWS)
    low = 50 * np.exp(random.normal(0, 0.2, shape))
    high = low * (1.01 + 0.05 * random.random(shape))
    bars = {name: low + (high - low) * random.random(shape) for name in ("open", "close", "vwap")}
    bars |= {"high": high, "low": low, "volume": np.exp(random.normal(13, 0.5, shape))}
    for name in ("index_open", "index_close"):
        bars[name] = np.broadcast_to(100 + random.normal(0, 2, ROWS), shape)
    for name in ("mkt", "smb", "hml"):
        bars[name] = np.broadcast_to(random.normal(0, 0.01, ROWS), shape)
    keys = {
        "symbol": np.repeat([f"S{1000 + stock}" for stock in range(STOCKS)], ROWS),
        "time": np.tile(np.datetime64("2020-01-01") + np.arange(ROWS), STOCKS),
    }
    return pl.DataFrame(keys | {name: values.ravel() for name, values in bars.items()})


def run(bars: pl.DataFrame, *flags: str) -> pl.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        data, out = (pathlib.Path(folder) / name for name in ("bars.parquet", "out.parquet"))
        bars.write_parquet(data)
        command = ["node", ROOT / "dist/cli/main.js", "run", "--data", data, "--dtype", "float64", "--out", out]
        subprocess.run([*command, *flags], check=True)
        return pl.read_parquet(out).with_columns(pl.col("symbol").cast(str)).sort("symbol", "time")


def wide(table: pl.DataFrame, name: str) -> pd.DataFrame:
    return pd.DataFrame(table[name].to_numpy().reshape(STOCKS, ROWS).T)


def differs(own: pd.DataFrame, other: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(~np.isclose(own, other, rtol=1e-6, atol=1e-9, equal_nan=True))


def plainly(bars: pl.DataFrame) -> dict[int, pd.DataFrame]:
    """The two in which qweave differs most, window by window, with values tied if they agree to 11 decimals."""

    def windows(x: pd.DataFrame, rows: int) -> np.ndarray:
        return sliding_window_view(np.vstack([np.full((rows - 1, STOCKS), np.nan), x]), rows, axis=0)

    def total(x: pd.DataFrame, rows: int) -> pd.DataFrame:
        return pd.DataFrame(windows(x, rows).sum(axis=2))

    def rank(x: pd.DataFrame) -> pd.DataFrame:
        return x.round(11).rank(axis=1, pct=True)

    def correlation_of_two(x: pd.DataFrame, y: pd.DataFrame) -> pd.DataFrame:
        return np.sign(x.diff() * y.diff())

    close, volume = wide(bars, "close"), wide(bars, "volume")
    trend = rank(correlation_of_two(total(close, 5), total(close, 20)))
    weakness = rank(rank(-close.diff(5)).rolling(2).min()).rolling(5).min()
    return {
        113: -rank(total(close.shift(5), 20)) * correlation_of_two(close, volume) * trend,
        157: weakness + (1 - close / close.shift()).shift(6).rolling(5).rank(pct=True),
    }


def main() -> None:
    bars = generate()
    ours = run(bars, "--set", "alpha191")
    theirs = qweave.compute_alphas(bars, "symbol", "time", qweave.gtja_alpha191({})).sort("symbol", "time")
    plain = plainly(bars)
    equal = 0
    for number in range(1, 192):
        own, other = (wide(table, f"gtja_alpha{number:03}") for table in (ours, theirs))
        assert own.notna().any(axis=None), f"{number} has no value"
        left = differs(own, other)
        equal += not left.any(axis=None)
        if number in RESTARTED:
            left = left.iloc[-60:]
        if number in POWER_OF_ONE:
            left &= ~(own.isna() & (other.abs() == 1))
        if number in plain:
            left = differs(own, plain[number])
        elif number in TIED:
            # A tie that is broken moves a rank by a place or so, and can make a window of ranks flat or not.
            shift, lost = (own - other).abs().stack().mean(), (own.isna() != other.isna()).mean(axis=None)
            print(f"{number}: {left.mean(axis=None):.1%} of the cells differ; the mean difference is {shift:.1e}")
            assert shift < 0.5 / STOCKS and lost < 0.01, f"{number} differs by more than ties explain"
            continue
        assert not left.any(axis=None), f"{number} differs in {left.sum(axis=None)} cells"
    print(f"{equal} of 191 agree in every cell")


if __name__ == "__main__":
    main()
