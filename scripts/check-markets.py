"""Compares adjustments, joins, as-of values, sessions and bars of trades with plain pandas, on real prices.

check-markets.py DATA, the folder that has us-daily, cn-daily, cn-300 and us-minute
"""

import io
import pathlib
import subprocess
import sys
import tempfile

import numpy as np
import pandas as pd

ROOT = pathlib.Path(__file__).resolve().parent.parent
KEYS = ["time", "symbol"]
PRICES = ["open", "high", "low", "close"]


def run(fields: list[str] | dict[str, str], *flags: object) -> pd.DataFrame:
    texts = fields if isinstance(fields, dict) else {name: f"${name}" for name in fields}
    formulas = [part for name, text in texts.items() for part in ("-f", f"{name}_out = {text}")]
    command = ["node", ROOT / "dist/cli/main.js", "run", *formulas, "--dtype", "float64", *flags]
    done = subprocess.run([str(part) for part in command], check=True, stdout=subprocess.PIPE)
    frame = pd.read_csv(io.BytesIO(done.stdout), dtype={"symbol": str})
    frame["time"] = pd.to_datetime(frame["time"], utc=True).dt.tz_localize(None)
    return frame.set_axis([*KEYS, *fields], axis=1)


def agree(what: str, ours: pd.DataFrame, theirs: pd.DataFrame) -> None:
    theirs = theirs.sort_values(KEYS)
    assert len(ours) == len(theirs) > 0, f"{what}: {len(ours)} rows against {len(theirs)}"
    assert all((ours[key].to_numpy() == theirs[key].to_numpy()).all() for key in KEYS), f"{what}: other bars"
    fields = list(ours.columns[2:])
    own, other = ours[fields].to_numpy(float), theirs[fields].to_numpy(float)
    assert (np.isnan(own) == np.isnan(other)).all(), f"{what}: missing in other places"
    difference = np.nanmax(np.abs(own - other) / np.maximum(np.abs(other), 1e-300))
    print(f"{what}: {own.size} values differ by at most {difference:.1e} of their size")
    assert difference <= 1e-12, what


def read_folder(folder: pathlib.Path) -> pd.DataFrame:
    parts = [pd.read_csv(path).assign(symbol=path.stem) for path in folder.glob("*.csv")]
    frame = pd.concat(parts).rename(columns=str.lower).rename(columns={"date": "time"})
    return frame.assign(time=pd.to_datetime(frame["time"])).sort_values(KEYS, ignore_index=True)


def bars_of(frame: pd.DataFrame, time: pd.Series) -> pd.DataFrame:
    groups = frame.groupby([time.rename("time"), "symbol"])
    prices = groups.agg({"open": "first", "high": "max", "low": "min", "close": "last"})
    return prices.assign(volume=groups["volume"].sum(min_count=1)).reset_index()


def check_adjustment(data: pathlib.Path, prices: pd.DataFrame) -> None:
    ratio = (prices["adj close"] / prices["close"]).groupby(prices["symbol"])
    scale = ratio.ffill() / ratio.transform("first")
    adjusted = prices.assign(**{name: prices[name] * scale for name in PRICES}, volume=prices["volume"] / scale)
    fields, flags = [*PRICES, "volume"], ["--data", data / "us-daily/prices", "--adjust", "all"]
    agree("Adjusted prices", run(fields, *flags), adjusted)
    agree("From a later start", run(fields, *flags, "--start", "2016-01-01"), adjusted[adjusted["time"] >= "2016"])
    until = adjusted[adjusted["time"] <= "2016-06-15"]
    weeks = bars_of(until, until.groupby(until["time"].dt.to_period("W"))["time"].transform("max"))
    agree("In weeks, up to a Wednesday", run(fields, *flags, "--resample", "1w", "--end", "2016-06-15"), weeks)
    china = data / "cn-daily/prices"
    agree("Prices that are adjusted already", run(fields, "--data", china, "--adjust", "all"), read_folder(china))


def check_windows(data: pathlib.Path) -> None:
    """With no flags, each row sees its history in its own units."""
    folder = data / "cn-300/prices"
    bars = pd.concat(pd.read_csv(path) for path in folder.glob("*.gz")).rename(columns={"code": "symbol"})
    bars = bars.assign(time=pd.to_datetime(bars["time"])).sort_values(KEYS, ignore_index=True)
    stocks = bars["symbol"]
    scale = (bars["close"].groupby(stocks).shift() / bars["preclose"]).fillna(1).groupby(stocks).cumprod()
    close, volume = (bars["close"] * scale).groupby(stocks), (bars["volume"] / scale).groupby(stocks)
    expected = bars.assign(
        year=bars["close"] * scale / close.shift(244),
        highest=close.transform(lambda prices: prices.rolling(20, min_periods=1).max()) / scale,
        shares=volume.shift(5) * scale,
    )
    formulas = {
        "close": "$close",
        "year": "$close / Ref($close, 244)",
        "highest": "Max($close, 20)",
        "shares": "Ref($volume, 5)",
    }
    agree("Windows in each row's units", run(formulas, "--data", folder), expected)


def check_joins(folder: pathlib.Path, prices: pd.DataFrame) -> None:
    random = np.random.default_rng(1)
    bars = prices[[*KEYS, "close"]]
    bars[bars["time"] < "2015-03"].to_csv(folder / "early.csv", index=False)
    bars[bars["time"] >= "2015-01"].to_parquet(folder / "late.parquet", index=False)
    every_day = [pd.date_range("2012-01-01", "2017-12-31"), bars["symbol"].unique()]
    news = pd.MultiIndex.from_product(every_day, names=KEYS).to_frame(index=False)
    scores = news.sample(frac=0.6, random_state=1).assign(score=lambda frame: random.normal(size=len(frame)))
    scores.to_parquet(folder / "scores.parquet", index=False)
    flags = ["--data", folder / "early.csv", "--data", folder / "late.parquet"]
    joined = run(["close", "score"], *flags, "--data", folder / "scores.parquet")
    agree("Three sources", joined, bars.merge(scores, on=KEYS, how="left"))

    reports = news.sample(frac=0.02, random_state=2).sort_values(KEYS)
    back = pd.to_timedelta(random.integers(30, 300, len(reports)), "D")
    reports["end_date"] = (reports["time"] - back).dt.to_period("Q").dt.start_time - pd.Timedelta(days=1)
    reports["eps"] = random.normal(size=len(reports))
    reports.rename(columns={"time": "ann_date"}).sample(frac=1, random_state=3).to_parquet(
        folder / "eps.parquet", index=False
    )
    rates = pd.DataFrame({"time": pd.date_range("2013-01-01", "2017-12-31", freq="175h")})
    rates = rates.assign(rate=random.normal(size=len(rates)))
    rates.to_csv(folder / "rates.csv", index=False)
    newest = reports[reports["end_date"] == reports.groupby("symbol")["end_date"].cummax()]
    in_ns = {"time": "datetime64[ns]"}
    known = pd.merge_asof(bars.astype(in_ns), newest.astype(in_ns), on="time", by="symbol")
    known = pd.merge_asof(known, rates.astype(in_ns), on="time")
    flags += ["--asof", folder / "eps.parquet", "--asof", folder / "rates.csv"]
    agree("Reports and a rate, as of each day", run(["eps", "rate"], *flags), known)
    late = known.assign(**known.groupby("symbol")[["eps", "rate"]].shift(3))
    start = "2016-01-04"
    settled = late[(late["time"] >= start) & (late.groupby("symbol").cumcount() >= 3)]
    ours = run(["eps", "rate"], *flags, "--asof-lag", 3, "--start", start).merge(settled[KEYS])
    agree("Three rows later", ours, settled)


def check_minutes(data: pathlib.Path, folder: pathlib.Path) -> None:
    path = data / "us-minute/bars.csv"
    minutes = pd.read_csv(path, parse_dates=["datetime"]).sort_values("datetime")
    half = pd.Timedelta(minutes=30)
    starts = ((minutes["datetime"] - half).dt.floor("h") + half).dt.tz_localize("America/New_York")
    hours = bars_of(minutes, starts.dt.tz_convert(None))
    flags = ["--timezone", "America/New_York", "--session", "09:30-16:00", "--resample", "1h"]
    agree("Hours from the open", run([*PRICES, "volume"], "--data", path, *flags), hours)

    # Four trades in each minute, all at one time.
    trades = minutes.melt(["datetime", "symbol", "volume"], PRICES, value_name="price", ignore_index=False)
    trades = trades.sort_values("datetime", kind="stable").assign(size=lambda frame: frame["volume"] / 4)
    trades[["datetime", "symbol", "price", "size"]].to_csv(folder / "trades.csv", index=False)
    agree("The same from trades", run([*PRICES, "volume"], "--data", folder / "trades.csv", "--trades", *flags), hours)


if __name__ == "__main__":
    shared = pathlib.Path(sys.argv[1])
    us_prices = read_folder(shared / "us-daily/prices")
    with tempfile.TemporaryDirectory() as temporary:
        check_adjustment(shared, us_prices)
        check_windows(shared)
        check_joins(pathlib.Path(temporary), us_prices)
        check_minutes(shared, pathlib.Path(temporary))
