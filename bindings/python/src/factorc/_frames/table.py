"""What is needed of a frame, whichever library it is from."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats
from .._errors import invalid_argument


class Table(Protocol):
    @property
    def names(self) -> Sequence[object]: ...

    def numbers(self, name: str) -> NDArray[np.float64] | None:
        """The column with NaN for null, or None if it holds something else."""

    def distinct(self, name: str) -> tuple[list[Any], NDArray[np.intp]]:
        """The column's distinct values, and each row's place among them, which is -1 for null or NaN."""

    def with_keys(self, keys: Sequence[str], columns: Mapping[str, Floats]) -> object:
        """A frame of the same kind and rows, with these of its own columns and then the new ones."""


def table_of(frame: object) -> Table:
    if (pandas := sys.modules.get("pandas")) and isinstance(frame, pandas.DataFrame):
        from .pandas_table import PandasTable

        return PandasTable(frame)
    if (polars := sys.modules.get("polars")) and isinstance(frame, polars.DataFrame):
        from .polars_table import PolarsTable

        return PolarsTable(frame)
    raise invalid_argument("The frame", "a pandas or Polars DataFrame (collect a lazy one)", type(frame))
