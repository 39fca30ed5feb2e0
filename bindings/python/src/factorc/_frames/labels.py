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
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
# `fromisoformat` takes any character after the date, and drops what is finer than a microsecond.
_ISO_TIME = re.compile(r"(\d{4}-\d\d-\d\d|\d{8})([T ](?!.*[.,]\d{6}0*[1-9]).*)?", re.ASCII)
_LARGEST_FLOAT32 = float(np.finfo(np.float32).max)


def label_of(value: object) -> str:
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()


def text_places(texts: Sequence[str]) -> list[int]:
    # JavaScript sorts by UTF-16 code units.
    return _places([text.encode("utf-16-be", "surrogatepass") for text in texts])


def time_places(column: str, times: Sequence[Any]) -> list[int]:
    try:
        return _places([_read_time(time.strip()) if isinstance(time, str) else time for time in times])
    except (TypeError, ValueError) as error:
        message = f"The times in {column!r} cannot be put in order ({error}). Convert them to dates or datetimes."
        raise FactorcError("INVALID_DATA", message) from None


def group_codes(values: Sequence[object]) -> list[float]:
    """Numbers stay themselves if float32 holds them all; long ones would round into one group. Others are sorted."""
    labels = [label_of(value) for value in values]
    known = [label for label in labels if label.lower() not in _MISSING]
    codes: Sequence[float]
    if all(_is_float32(label) for label in known):
        codes = [float(label) for label in known]
    else:
        codes = text_places([re.sub(r"^(\d+)\.0+$", r"\1", unicodedata.normalize("NFC", label)) for label in known])
    code_of = dict(zip(known, codes, strict=True))
    return [code_of.get(label, math.nan) for label in labels]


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
