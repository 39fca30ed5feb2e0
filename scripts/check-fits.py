"""Compares rolling fits with pyqlib's on a Qlib store, and runs the manual's example of LightGBM.

check-fits.py STORE
"""

import os
import pathlib
import re
import subprocess
import sys
import tempfile
import warnings
from typing import Any

import pandas as pd
import qlib
from qlib.contrib.data.loader import Alpha158DL
from qlib.contrib.model.linear import LinearModel
from qlib.data.dataset import DatasetH
from qlib.data.dataset.handler import DataHandlerLP
from qlib.data.dataset.processor import Processor
from qlib.workflow.task.gen import RollingGen
from qlib_peer import END, ROOT, START, agree, copy_as_qlib_expects, factorc, features

HORIZON, STEP = 5, 120
# These are the same in both; ranks and correlations of windows differ in documented ways. VWAP0 is all missing.
NAMES = [
    "KMID",
    "KLEN",
    "KUP",
    "KLOW",
    "KSFT",
    "OPEN0",
    "HIGH0",
    "LOW0",
    "VWAP0",
    "ROC5",
    "ROC20",
    "MA10",
    "MA60",
    "STD20",
    "MAX20",
    "MIN20",
    "QTLU30",
    "VMA20",
]
# Qlib's lasso stops about 1e-4 short of the optimum.
MODELS = [("ridge", 0.05, 1e-4), ("ols", 0, 1e-4), ("nnls", 0, 1e-4), ("lasso", 0.001, 2e-3)]


class InFloat64(Processor):
    """Qlib's tables are float32, in which scikit-learn then solves. That alone moves a prediction by 1e-3."""

    def __call__(self, df: pd.DataFrame) -> pd.DataFrame:
        return df.astype("float64")


def handler_for(formulas: list[str], first: dict[str, Any]) -> DataHandlerLP:
    label = f"Ref($close, -{HORIZON + 1}) / Ref($close, -1) - 1"
    period = {"fit_start_time": first["trainStart"], "fit_end_time": first["trainEnd"]}
    return DataHandlerLP(
        instruments="csi300",
        start_time=first["trainStart"],
        end_time=END,
        data_loader={"class": "QlibDataLoader", "kwargs": {"config": {"feature": formulas, "label": [label]}}},
        infer_processors=[
            InFloat64(),
            {"class": "RobustZScoreNorm", "kwargs": {"fields_group": "feature", **period}},
            {"class": "Fillna", "kwargs": {"fields_group": "feature"}},
        ],
        learn_processors=["DropnaLabel", {"class": "CSRankNorm", "kwargs": {"fields_group": "label"}}],
    )


def qlib_segments(first: dict[str, Any], kind: str) -> list[dict[str, Any]]:
    """Qlib plans the rolls and purges them itself, from a training period that touches the first test."""
    eve = pd.Timestamp(first["testStart"]) - pd.Timedelta(days=1)
    # It cannot purge a period that starts on the calendar's first row, as an expanding one does.
    slides = kind == RollingGen.ROLL_SD
    segments = {"train": (first["trainStart"] if slides else START, eve), "test": (first["testStart"], END)}
    generator = RollingGen(step=STEP, rtype=kind, trunc_days=HORIZON + 2, ds_extra_mod_func=None)
    rolls = [
        task["dataset"]["kwargs"]["segments"] for task in generator({"dataset": {"kwargs": {"segments": segments}}})
    ]
    return rolls if slides else [{**roll, "train": (first["trainStart"], roll["train"][1])} for roll in rolls]


def check_predictions(data: list[Any], folder: pathlib.Path) -> None:
    known = dict(zip(*reversed(Alpha158DL.get_feature_config()), strict=True))
    formulas = [known[name].replace("$vwap", "Log(0 - $close)") for name in NAMES]
    factors = [part for formula in formulas for part in ("-f", formula)]
    rolling = ["--train", "500", "--step", str(STEP), "--horizons", str(HORIZON), "--out", folder / "scores.parquet"]
    for model, alpha, tolerance in MODELS:
        kind = RollingGen.ROLL_EX if model == "ols" else RollingGen.ROLL_SD
        flags = ["--model", model, "--alpha", str(alpha), *(["--expanding"] if model == "ols" else [])]
        first = factorc("fit", *factors, *data, *rolling, *flags)["rolls"][0]
        handler, theirs = handler_for(formulas, first), []
        for segments in qlib_segments(first, kind):
            dataset, learner = DatasetH(handler, segments), LinearModel(model, alpha=alpha)
            learner.fit(dataset)
            theirs.append(learner.predict(dataset))
        # Qlib also scores a suspended stock, whose features are all 0.
        traded = features("$close", start=first["testStart"]).dropna().index
        ours = pd.read_parquet(folder / "scores.parquet").sort_values(["time", "symbol"])
        agree(f"{model}, {kind}", ours["score"], pd.concat(theirs).loc[traded], tolerance)


def check_example(store: pathlib.Path, folder: pathlib.Path) -> None:
    page = (ROOT / "docs/fitting.md").read_text()
    commands, script = (re.findall(f"```{language}\n(.*?)```", page, re.DOTALL)[0] for language in ("bash", "python"))
    (folder / "boost.py").write_text(script)
    (folder / "prices").symlink_to(store)
    programs = 'factorc() { node "$MAIN" "$@"; }; python() { "$PYTHON" "$@"; }\n'
    paths = {"MAIN": str(ROOT / "dist/cli/main.js"), "PYTHON": sys.executable, "OMP_NUM_THREADS": "1"}
    subprocess.run(["bash", "-ec", programs + commands], cwd=folder, env={**os.environ, **paths}, check=True)
    [result] = factorc("eval", "-f", "$score", "--data", store, "--data", folder / "boosted.parquet")["results"]
    assert result["rankIc"] is not None


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as temporary:
        folder = pathlib.Path(temporary)
        copy_as_qlib_expects(pathlib.Path(sys.argv[1]), folder / "store")
        qlib.init(provider_uri=str(folder / "store"), kernels=1, logging_level="ERROR")
        period = ["--start", "2018-01-02", "--end", END]
        check_predictions(["--data", folder / "store", "--universe", "csi300", *period, "--rules", "qlib"], folder)
        check_example(folder / "store", folder)
