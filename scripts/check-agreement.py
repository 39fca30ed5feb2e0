"""Compares evaluations and backtests with pyqlib and alphalens-reloaded on a Qlib store.

It also logs a run to a real MLflow.

check-agreement.py STORE
"""

import os
import pathlib
import socket
import subprocess
import sys
import tempfile
import time
import warnings

import alphalens
import mlflow
import numpy as np
import pandas as pd
import qlib
from qlib.contrib.eva.alpha import calc_ic
from qlib.contrib.evaluate import backtest_daily, risk_analysis
from qlib.contrib.strategy import TopkDropoutStrategy
from qlib_peer import END, START, Argument, agree, copy_as_qlib_expects, factorc, features

FORMULAS = ["Mean($close, 20) / $close", "Std($close, 30) / $close", "Corr($close, $high - $low, 20)"]


def check_evaluation(data: list[Argument]) -> None:
    for formula in FORMULAS:
        evaluation = factorc("eval", "-f", formula, *data, "--horizons", "1,5", "--daily", "--min-stocks", "2")
        for result in evaluation["results"]:
            frame = features(formula, f"Ref($close, -{result['horizon'] + 1}) / Ref($close, -1) - 1")
            name = f"{formula} at {result['horizon']}"
            # Where two stocks' values are equal to within float32's rounding, either order is right.
            by_day = frame.iloc[:, 0].groupby(level="datetime")
            clear = by_day.apply(lambda day: not (day.sort_values().diff() < 2e-6 * day.abs().max()).any()).to_numpy()
            for key, theirs in zip(("ic", "rankIc"), calc_ic(frame.iloc[:, 0], frame.iloc[:, 1]), strict=True):
                days = clear | (key == "ic")
                tolerance = 1e-4 if key == "ic" else 1e-12
                agree(f"{name}, daily {key}", np.array(result["daily"][key])[days], theirs[days], tolerance)
                summary = [theirs.mean(), theirs.mean() / theirs.std()]
                agree(f"{name}, mean and ratio", [result[key], result[key + "ir"]], summary, 1e-4)
            table = frame.dropna().set_axis(["factor", "1D"], axis=1).rename_axis(["date", "asset"])
            table = table[table.groupby(level="date")["factor"].transform("size") >= 5]
            table["factor_quantile"] = alphalens.utils.quantize_factor(table, quantiles=5)
            means, _ = alphalens.performance.mean_return_by_quantile(table, demeaned=False)
            agree(f"{name}, quantile returns", result["quantileReturns"], means["1D"], 1e-5)


def check_backtest(data: list[Argument]) -> None:
    for formula in FORMULAS:
        options = ["--topk", "5", "--drop", "2", "--benchmark", "SH000300", "--dtype", "float64"]
        ours = factorc("backtest", "-f", formula, *data, *options)
        # Qlib would buy a stock whose score is missing, where there are too few others.
        scores = features(formula, start="2015-12-01").iloc[:, 0].dropna()
        costs = {"open_cost": 0.0005, "close_cost": 0.0015, "min_cost": 5}
        exchange = {"limit_threshold": 0.095, "deal_price": "close", **costs}
        strategy = TopkDropoutStrategy(signal=scores, topk=5, n_drop=2)
        report, _ = backtest_daily(START, END, strategy, exchange_kwargs=exchange)
        daily = pd.DataFrame(ours["daily"])
        relative = daily["value"].to_numpy() / report["account"].to_numpy()
        agree(f"{formula}, daily account value, relative", relative, np.ones(len(report)), 1e-4)
        excess = risk_analysis(report["return"] - report["bench"] - report["cost"])["risk"]
        figures = ours["risk"]["excessAfterCosts"]
        names = {
            "annualizedReturn": "annualized_return",
            "informationRatio": "information_ratio",
            "maxDrawdown": "max_drawdown",
            "deviation": "std",
        }
        agree(f"{formula}, risk", [figures[name] for name in names], [excess[name] for name in names.values()], 1e-4)


def check_mlflow(data: list[Argument], folder: pathlib.Path) -> None:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    url = f"http://127.0.0.1:{port}"
    address = ["--host", "127.0.0.1", "--port", str(port)]
    options = ["--workers", "1", "--backend-store-uri", "sqlite:///mlflow.db"]
    command = [sys.executable, "-m", "mlflow", "server", *address, *options]
    server = subprocess.Popen(
        command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, start_new_session=True
    )
    try:
        health = [sys.executable, "-c", f"import urllib.request as r; r.urlopen('{url}/health')"]
        while subprocess.run(health, capture_output=True, check=False).returncode:
            assert server.poll() is None, "MLflow did not start"
            time.sleep(1)
        records = ["--records", folder / "records"]
        factors = ["--set", "alpha158", "--define", "vwap = close", "-f", FORMULAS[0]]
        run_id = factorc("eval", *factors, *data, *records, "--experiment", "动量 a/b", "--mlflow", url)["runId"]
        record = factorc("runs", "show", run_id, *records)
        client = mlflow.MlflowClient(url)
        [run] = client.search_runs([client.get_experiment_by_name("动量 a/b").experiment_id])
        assert run.info.status == "FINISHED" and run.data.tags["factorc.id"] == run_id
        agree("MLflow's metrics", sorted(run.data.metrics.values()), sorted(record["metrics"].values()), 0)
        assert [artifact.path for artifact in client.list_artifacts(run.info.run_id)] == record["artifacts"]
    finally:
        os.killpg(server.pid, 9)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
    with tempfile.TemporaryDirectory() as temporary:
        folder = pathlib.Path(temporary)
        copy_as_qlib_expects(pathlib.Path(sys.argv[1]), folder / "store")
        qlib.init(provider_uri=str(folder / "store"), kernels=1, logging_level="ERROR")
        flags = ["--data", folder / "store", "--universe", "csi300", "--start", START, "--end", END, "--rules", "qlib"]
        check_evaluation(flags)
        check_backtest(flags)
        check_mlflow(flags, folder)
