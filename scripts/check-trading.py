"""Compares long-short returns and neutralized ICs with plain pandas and numpy, on real prices.

check-trading.py DATA, the folder that has us-daily
"""

import json
import pathlib
import subprocess
import sys
import tempfile
from typing import Any

import numpy as np
import pandas as pd

ROOT = pathlib.Path(__file__).resolve().parent.parent
FREE = ["--lot", 0, "--buy-cost", 0, "--sell-cost", 0, "--min-cost", 0]


def factorc(*flags: object) -> dict[str, Any]:
    command = ["node", ROOT / "dist/cli/main.js", *flags, "--dtype", "float64", "--json"]
    return json.loads(subprocess.run([str(part) for part in command], check=True, capture_output=True).stdout)


def agree(what: str, ours: object, theirs: object) -> None:
    difference = np.max(np.abs(np.asarray(ours, float) - np.asarray(theirs, float)))
    print(f"{what}: {np.size(ours)} values differ by at most {difference:.1e}")
    assert difference <= 1e-10, what


def write_long(path: pathlib.Path, **tables: pd.DataFrame) -> pathlib.Path:
    pd.DataFrame({name: table.stack() for name, table in tables.items()}).dropna().to_parquet(path)
    return path


def halves(distances: pd.DataFrame) -> pd.DataFrame:
    above, below = distances.clip(lower=0), distances.clip(upper=0)
    return (above.div(above.sum(axis=1), axis=0) - below.div(below.sum(axis=1), axis=0)) / 2


def check_long_short(path: pathlib.Path, close: pd.DataFrame, score: pd.DataFrame) -> None:
    ranks = score.rank(axis=1)
    ends = (ranks > score.shape[1] - 10).astype(float) - (ranks <= 10)
    weightings = {
        "--topk=10": halves(ends),
        "--weights=rank": halves(ranks.sub(ranks.mean(axis=1), axis=0)),
        "--weights=score": halves(score.sub(score.mean(axis=1), axis=0)),
    }
    command = ["backtest", "-f", "$score", "--data", path, "--strategy", "long-short", *FREE]
    for flag, weights in weightings.items():
        # A row's scores are traded at the next close, and earn the return after that.
        returns = (weights.shift(2) * close.pct_change()).sum(axis=1)
        agree(f"Daily returns with {flag}", [row["return"] for row in factorc(*command, flag)["daily"]], returns)

    values, shares, cash, month = [1e8], 0 * close.iloc[0], 1e8, None
    for row in range(1, len(close)):
        prices = close.iloc[row]
        cash += (shares.clip(upper=0) * close.iloc[row - 1]).sum() * 0.03 / 252
        if month != (month := close.index[row].month):
            order = weightings["--topk=10"].iloc[row - 1] * (cash + shares @ prices) / prices - shares
            cash -= order @ prices + 0.001 * order.abs() @ prices
            shares += order
        values.append(cash + shares @ prices)
    ours = factorc(*command, "--topk=10", "--rebalance=1mo", "--borrow-cost=0.03", "--slippage=0.001")
    agree("Monthly, with borrowing and slippage", np.array([row["value"] for row in ours["daily"]]) / values, 1)


def check_exposures(path: pathlib.Path, sectors: pathlib.Path, tables: dict[str, pd.DataFrame]) -> None:
    close, score, size = tables["close"], tables["score"], tables["size"]
    listed = pd.read_csv(sectors, sep="\t")
    sector = listed.set_index(listed["Symbol"].str[1:])["Sector"][close.columns]
    label, dummies = close.shift(-2) / close.shift(-1) - 1, pd.get_dummies(sector).to_numpy(float)
    left = score.copy()
    for day in score.index:
        design = np.column_stack([dummies, size.loc[day]])
        left.loc[day] -= design @ np.linalg.lstsq(design, score.loc[day], rcond=None)[0]
    command = ["eval", "-f", "$score", "--data", path, "--static", sectors]
    [ours] = factorc(*command, "--neutralize", "sector,size")["results"]
    agree("The IC of what sector and size leave", ours["ic"], left.corrwith(label, axis=1).mean())
    groups = factorc(*command, "--by", "sector")["results"][0]["groups"]
    members = [sector.index[sector == group["group"]] for group in groups]
    theirs = [score[own].corrwith(label[own], axis=1).mean() for own in members]
    agree("The IC within each sector", [group["ic"] for group in groups], theirs)


if __name__ == "__main__":
    folder = pathlib.Path(sys.argv[1]) / "us-daily"
    files = {path.stem: pd.read_csv(path, index_col="Date", parse_dates=True) for path in folder.glob("prices/*.csv")}
    bars = pd.concat(files, axis=1, names=["symbol"]).sort_index()
    adjusted = bars.xs("Adj Close", axis=1, level=1).dropna(axis=1)
    traded = np.log1p(adjusted * bars.xs("Volume", axis=1, level=1)[adjusted.columns])
    columns = {"close": adjusted, "score": -adjusted.pct_change(5), "size": traded}
    columns = {name: table.iloc[5:] for name, table in columns.items()}
    with tempfile.TemporaryDirectory() as temporary:
        data = write_long(pathlib.Path(temporary) / "bars.parquet", **columns)
        check_long_short(data, columns["close"], columns["score"])
        check_exposures(data, folder / "sectors.tsv", columns)
