"""What the checks against pyqlib share."""

import json
import pathlib
import shutil
import subprocess
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from qlib.data import D

ROOT = pathlib.Path(__file__).resolve().parent.parent
START, END = "2016-01-04", "2024-12-31"

Argument = str | pathlib.Path


def factorc(*args: Argument) -> dict[str, Any]:
    done = subprocess.run(["node", ROOT / "dist/cli/main.js", *args, "--json"], check=True, stdout=subprocess.PIPE)
    return json.loads(done.stdout)


def agree(what: str, ours: ArrayLike, theirs: ArrayLike, tolerance: float) -> None:
    ours, theirs = np.array(ours, dtype=float), np.array(theirs, dtype=float)
    assert ours.shape == theirs.shape and (np.isnan(ours) == np.isnan(theirs)).all(), f"{what}: missing in other places"
    difference = np.nanmax(np.abs(ours - theirs))
    print(f"{what}: {ours.size} values differ by at most {difference:.1e}")
    assert difference <= tolerance, what


def copy_as_qlib_expects(store: pathlib.Path, copy: pathlib.Path) -> None:
    """Qlib wants lower-case folders, no close on a suspended day, and `change` as a fraction."""
    for part in ("calendars", "instruments"):
        shutil.copytree(store / part, copy / part)
    for folder in (store / "features").iterdir():
        fields = {path.name.split(".")[0]: np.fromfile(path, "<f4") for path in folder.iterdir()}
        close = fields["close"][1:]
        close[~(fields["volume"][1:] > 0)] = np.nan
        fields["change"][1:] = close / pd.Series(close, dtype=float).ffill().shift() - 1
        (copy / "features" / folder.name.lower()).mkdir(parents=True)
        for name, values in fields.items():
            values.tofile(copy / "features" / folder.name.lower() / f"{name}.day.bin")


def features(*formulas: str, start: str = START) -> pd.DataFrame:
    return D.features(D.instruments("csi300"), list(formulas), start, END).swaplevel().sort_index()
