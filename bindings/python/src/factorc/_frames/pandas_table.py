from collections.abc import Mapping, Sequence
from datetime import UTC
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._arrays import Floats
from .._errors import FactorcError

_NUMBERS = {"floating", "integer", "mixed-integer-float", "integer-na", "decimal", "boolean", "empty"}


class PandasTable:
    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame = frame
        self.names = [*frame.columns, *(name for name in frame.index.names if name is not None)]

    def numbers(self, name: str) -> NDArray[np.float64] | None:
        column = self._column(name)
        if isinstance(column.dtype, pd.CategoricalDtype):
            column = column.astype(object)
        if not column.notna().any():
            return np.full(len(column), np.nan)
        if pd.api.types.infer_dtype(column) not in _NUMBERS:
            return None
        return np.asarray(column.to_numpy(dtype=np.float64, na_value=np.nan))

    def distinct(self, name: str) -> tuple[list[Any], NDArray[np.intp]]:
        column = self._column(name)
        if pd.api.types.is_float_dtype(column):
            # A nullable column may hold NaN as a value.
            column = pd.Series(column.to_numpy(dtype=np.float64, na_value=np.nan))
        elif column.dtype == object and len(column) and getattr(column.iloc[0], "tzinfo", None):
            # Python takes the hour that repeats at the end of summer time as one.
            column = column.map(lambda time: time.astimezone(UTC) if getattr(time, "tzinfo", None) else time)
        places, values = column.factorize()
        return values.tolist(), places

    def with_keys(self, keys: Sequence[str], columns: Mapping[str, Floats]) -> pd.DataFrame:
        own = {key: self._column(key).array.copy() for key in keys if key in self._frame.columns}
        return pd.DataFrame({**own, **columns}, index=self._frame.index, copy=False)

    def _column(self, name: str) -> "pd.Series[Any]":
        if name not in self._frame.columns:
            return pd.Series(self._frame.index.get_level_values(name))
        if list(self._frame.columns).count(name) > 1:
            raise FactorcError("INVALID_DATA", f"The frame has several columns named {name!r}. Keep one.")
        return self._frame[name]
