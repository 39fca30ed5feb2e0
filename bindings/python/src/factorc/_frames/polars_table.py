from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .._arrays import Floats
from .._errors import FactorcError


class PolarsTable:
    def __init__(self, frame: pl.DataFrame) -> None:
        self._frame = frame
        self.names = frame.columns

    def numbers(self, name: str) -> NDArray[np.float64] | None:
        column = self._frame[name]
        if column.null_count() == len(column):
            return np.full(len(column), np.nan)
        if column.dtype.is_decimal():
            # Through its digits, a decimal is rounded only once.
            column = column.cast(pl.String)
        elif not (column.dtype.is_numeric() or column.dtype == pl.Boolean):
            return None
        return column.cast(pl.Float64).to_numpy()

    def distinct(self, name: str) -> tuple[list[Any], NDArray[np.intp]]:
        column = self._frame[name]
        if column.null_count() == len(column):
            return [], np.full(len(column), -1, np.intp)
        if column.dtype.is_nested() or column.dtype == pl.Object:
            raise FactorcError("INVALID_DATA", f"The column {name!r} holds {column.dtype}. Cast it to a plain type.")
        if column.dtype.is_float():
            column = column.fill_nan(None)
        elif column.dtype in (pl.Categorical, pl.Enum):
            column = column.cast(pl.String)
        elif column.dtype.is_temporal():
            # Python's datetime would drop the nanoseconds.
            column = column.to_physical()
        values = column.drop_nulls().unique()
        places = column.replace_strict(values, pl.Series(np.arange(len(values))), default=-1, return_dtype=pl.Int64)
        return values.to_list(), places.to_numpy()

    def with_keys(self, keys: Sequence[str], columns: Mapping[str, Floats]) -> pl.DataFrame:
        new = [pl.Series(name, values, nan_to_null=True) for name, values in columns.items()]
        return pl.DataFrame([*(self._frame[key] for key in keys), *new])
