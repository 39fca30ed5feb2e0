"""
Times, symbols and groups, numbered as `factorc run` numbers them. Sums across stocks follow that order, so it decides
their last bits.
"""

import math
import re
import unicodedata
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np

from .._errors import FactorcError

GROUP_INPUTS = ("sector", "industry", "subindustry")

# As in formats/text/numbers.ts.
_MISSING = {"", "null", "nan", "-nan", "na", "n/a", "n.a.", "#n/a", "#n/a n/a", "<na>", "none", "\\n"}
_MISSING |= {".", "-", "--", "---", "–", "—"}
_NUMBER = re.compile(r"-?\d+(\.\d+)?", re.ASCII)
_SEPARATORS = re.compile(r"(?<=[^\W\d_])[-\s_,./]+(?=[^\W\d_])|\s+")
_TRUTHS = {"false": "0", "true": "1"}
# `fromisoformat` takes any character after the date, and drops what is finer than a microsecond.
_ISO_TIME = re.compile(r"(\d{4}-\d\d-\d\d|\d{8})([T ](?!.*[.,]\d{6}0*[1-9]).*)?", re.ASCII)
_LARGEST_FLOAT32 = float(np.finfo(np.float32).max)


def label_of(value: object) -> str:
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()


def text_places(texts: Sequence[str]) -> list[int]:
    return _places([_code_units(text) for text in texts])


def time_places(column: str, times: Sequence[Any]) -> list[int]:
    try:
        return _places([_read_time(time.strip()) if isinstance(time, str) else time for time in times])
    except (TypeError, ValueError) as error:
        message = f"The times in {column!r} cannot be put in order ({error}). Convert them to dates or datetimes."
        raise FactorcError("INVALID_DATA", message) from None


def group_codes(values: Sequence[object], first_rows: Sequence[int]) -> list[float]:
    """
    As in formats/rows/groups.ts. Labels take their codes in the order of their first rows, so a later one renumbers
    none. A number stays itself if float32 holds it and it is free; other labels get the least free whole number.
    """
    labels = [label_of(value) for value in values]
    keys = {index: _group_key(label) for index, label in enumerate(labels) if label.lower() not in _MISSING}
    codes: dict[str, float] = {}
    taken: set[float] = set()
    free = 0
    for index in sorted(keys, key=lambda index: (first_rows[index], _code_units(keys[index]))):
        if (key := keys[index]) in codes:
            continue
        while free in taken:
            free += 1
        codes[key] = float(key) if _is_float32(key) and float(key) not in taken else free
        taken.add(codes[key])
    return [codes[keys[index]] if index in keys else math.nan for index in range(len(labels))]


def _group_key(label: str) -> str:
    """Labels that differ only in case, in width, or in what parts their words are one group."""
    key = _SEPARATORS.sub("", unicodedata.normalize("NFKC", label).lower())
    return re.sub(r"^0+(?=\d)|\.0+$", "", key) if _NUMBER.fullmatch(key) else _TRUTHS.get(key, key)


def _code_units(text: str) -> bytes:
    """JavaScript sorts by those of UTF-16."""
    return text.encode("utf-16-be", "surrogatepass")


def _read_time(text: str) -> datetime:
    if not _ISO_TIME.fullmatch(text):
        raise ValueError(f"{text!r} is not ISO 8601 in whole microseconds")
    return datetime.fromisoformat(text)


def _is_float32(label: str) -> bool:
    value = float(label) if _NUMBER.fullmatch(label) else math.nan
    return abs(value) <= _LARGEST_FLOAT32 and float(np.float32(value)) == value


def _places(keys: Sequence[Any]) -> list[int]:
    place_of = {key: place for place, key in enumerate(sorted(set(keys)))}
    return [place_of[key] for key in keys]
