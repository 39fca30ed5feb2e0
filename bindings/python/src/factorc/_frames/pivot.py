"""Lays a long frame out as times × stocks."""

import warnings
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import BAR, UNRANKED_BAR, Dtype, Floats
from .._errors import FactorcError, invalid_argument, list_some
from .labels import GROUP_INPUTS, group_codes, label_of, text_places, time_places
from .table import Table

# As in formats/grid.ts.
_ALWAYS_ALLOWED_CELLS = 1_000_000
_MIN_FILLED_PERCENT = 1


class Pivot:
    """The grid's rows are the union of the times seen, and an absent bar is missing."""

    def __init__(self, table: Table, time: str, symbol: str, duplicates: str) -> None:
        if duplicates not in ("error", "first", "last"):
            raise invalid_argument("duplicates", "'error', 'first' or 'last'", duplicates)
        if time == symbol:
            raise invalid_argument("symbol", "another column than time", symbol)
        self._table = table
        self._duplicates = duplicates
        times, time_ids = self._key("time", time)
        symbols, symbol_ids = self._key("symbol", symbol)
        labels = [label_of(value) for value in symbols]
        if "" in labels:
            raise _missing_key("symbol", symbol_ids == labels.index(""))
        row_of, stock_of = time_places(time, times), text_places(labels)
        self._stocks = dict(zip(labels, stock_of, strict=True))
        # The engine needs a stock even where there is no row.
        self.shape = (len(set(row_of)), max(len(self._stocks), 1))
        _check_density(*self.shape, len(time_ids))
        self.cells = np.array(row_of, np.intp)[time_ids] * self.shape[1] + np.array(stock_of, np.intp)[symbol_ids]
        self._kept = self._rows_to_keep()

    def grids(self, inputs: Sequence[str], rename: Mapping[str, str], dtype: Dtype) -> dict[str, Floats]:
        fields = {name: self._field_of(name, rename) for name in inputs}
        _check_rename(rename, {*inputs, *(field for field, _ in fields.values())})
        columns = {field: rename.get(field, field) for field, _ in fields.values()}
        if absent := [column for column in columns.values() if column not in self._table.names]:
            message = f"The module needs {list_some(absent)}, and the frame has {list_some(self._table.names)}."
            raise FactorcError("MISSING_INPUT", f"{message} Add the columns, or use rename=.")
        grids = {field: self._grid(column, self._values(field, column, dtype)) for field, column in columns.items()}
        if self._duplicates == "error" and self._kept is not None:
            repeats = len(self.cells) - len(self._kept)
            warnings.warn(f"Rows that repeat an earlier one count once ({repeats} in all).", stacklevel=3)
        return {name: self._of_instrument(grids[field], symbol) for name, (field, symbol) in fields.items()}

    def present(self, indices: Collection[object]) -> NDArray[np.uint8]:
        """An index that the frame lacks is ignored."""
        if isinstance(indices, str) or not isinstance(indices, Collection):
            raise invalid_argument("indices", "a list of symbols", indices)
        kinds = np.full(self.shape[1], BAR, np.uint8)
        kinds[[self._stocks[label] for label in map(label_of, indices) if label in self._stocks]] = UNRANKED_BAR
        present = np.zeros(self.shape, np.uint8)
        present.reshape(-1)[self.cells] = kinds[self.cells % self.shape[1]]
        return present

    def _key(self, role: str, column: str) -> tuple[list[Any], NDArray[np.intp]]:
        if column not in self._table.names:
            message = f"The frame has no column {column!r}, only {list_some(self._table.names)}."
            raise FactorcError("MISSING_INPUT", f"{message} Name the {role}'s with {role}=.")
        values, ids = self._table.distinct(column)
        if (ids < 0).any():
            raise _missing_key(role, ids < 0)
        return values, ids

    def _rows_to_keep(self) -> NDArray[np.intp] | None:
        """One row for each bar, or None if that is all of them."""
        present = np.zeros(self.shape, bool)
        present.reshape(-1)[self.cells] = True
        if np.count_nonzero(present) == len(self.cells):
            return None
        if self._duplicates == "last":
            return len(self.cells) - 1 - np.unique(self.cells[::-1], return_index=True)[1]
        return np.unique(self.cells, return_index=True)[1]

    def _field_of(self, name: str, rename: Mapping[str, str]) -> tuple[str, str | None]:
        """`close@X` is the close of the symbol X, unless it has a column of its own."""
        field, _, symbol = name.partition("@")
        has_column = name in rename or name in self._table.names
        return (field, symbol) if field and symbol and not has_column else (name, None)

    def _of_instrument(self, grid: Floats, symbol: str | None) -> Floats:
        if symbol is None or not len(grid):
            return grid
        if symbol not in self._stocks:
            message = f"The module needs the symbol {symbol!r}, and the frame has {list_some(self._stocks, 3)}."
            raise FactorcError("MISSING_INPUT", f"{message} Add its rows.")
        return np.repeat(grid[:, [self._stocks[symbol]]], self.shape[1], axis=1)

    def _values(self, field: str, column: str, dtype: Dtype) -> Floats:
        if field.lower() in GROUP_INPUTS:
            labels, ids = self._table.distinct(column)
            # A null's id is -1.
            first_rows = np.full(len(labels) + 1, self.shape[0], np.intp)
            np.minimum.at(first_rows, ids, self.cells // self.shape[1])
            return np.array([*group_codes(labels, first_rows.tolist()), np.nan], dtype)[ids]
        numbers = self._table.numbers(column)
        if numbers is None:
            message = f"The column {column!r} does not hold numbers. Convert it"
            raise FactorcError("INVALID_DATA", f"{message}; only the inputs {', '.join(GROUP_INPUTS)} may be text.")
        try:
            with np.errstate(over="raise", under="ignore"):
                return numbers.astype(dtype, copy=False)
        except FloatingPointError:
            message = f"The column {column!r} has a value that is too large for float32. Build with --dtype float64."
            raise FactorcError("INVALID_DATA", message) from None

    def _grid(self, column: str, values: Floats) -> Floats:
        flat = np.full(self.shape[0] * self.shape[1], np.nan, values.dtype)
        kept = slice(None) if self._kept is None else self._kept
        flat[self.cells[kept]] = values[kept]
        if self._duplicates == "error" and self._kept is not None:
            taken = flat[self.cells]
            differs = (taken != values) & ~(np.isnan(taken) & np.isnan(values))
            if differs.any():
                later = differs.argmax()
                rows = f"Rows {(self.cells == self.cells[later]).argmax()} and {later}"
                message = f"{rows} have the same time and symbol, and a different {column!r}."
                raise FactorcError("INVALID_DATA", f"{message} Keep one with duplicates='first' or 'last'.")
        return flat.reshape(self.shape)


def _check_rename(rename: Mapping[str, str], inputs: set[str]) -> None:
    """It goes the other way than pandas' own."""
    for name, column in rename.items():
        if name in inputs:
            continue
        if column in inputs:
            message = f"rename= goes from an input to its column. Write {{{column!r}: {name!r}}}."
            raise FactorcError("INVALID_ARGUMENT", message)
        warnings.warn(f"rename= has {name!r}, and the module reads only {list_some(sorted(inputs))}.", stacklevel=4)


def _missing_key(role: str, lacks: NDArray[np.bool_]) -> FactorcError:
    return FactorcError("INVALID_DATA", f"Row {lacks.argmax()} has no {role}. Fill it in or remove the row.")


def _check_density(times: int, stocks: int, rows: int) -> None:
    """Refuses rows that are so scattered that their times cannot be a shared calendar."""
    if times * stocks > _ALWAYS_ALLOWED_CELLS and rows * 100 < times * stocks * _MIN_FILLED_PERCENT:
        message = f"{times:,} times × {stocks:,} symbols hold only {rows:,} rows, under {_MIN_FILLED_PERCENT}%."
        raise FactorcError("LIMIT_EXCEEDED", f"{message} Round the times to bars that the symbols share.")
