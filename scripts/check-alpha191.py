"""Compares Alpha191 with qweave's, in float64, on generated prices with no gaps."""

import pathlib
import subprocess
import sys
import tempfile

import numpy as np
import polars as pl
import qweave

ROOT = pathlib.Path(__file__).resolve().parent.parent
STOCKS, ROWS = 150, 420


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


def main() -> None:
    bars = generate()
    ours = run(bars, "--set", "alpha191")
    theirs = qweave.compute_alphas(bars, "symbol", "time", qweave.gtja_alpha191({})).sort("symbol", "time")
    for number in range(1, 192):
        own, other = (table[f"gtja_alpha{number:03}"].to_numpy().reshape(STOCKS, ROWS) for table in (ours, theirs))
        differs = ~np.isclose(own, other, rtol=1e-6, atol=1e-9, equal_nan=True)
        if differs.any():
            gap = np.abs(own - other)[differs]
            print(
                number,
                differs.mean().round(5),
                differs[:, -60:].mean().round(5),
                "nan",
                (np.isnan(own) & ~np.isnan(other)).sum(),
                (~np.isnan(own) & np.isnan(other)).sum(),
                np.nanmax(gap, initial=0),
                np.flatnonzero(differs.any(0))[[0, -1]],
            )


main()
