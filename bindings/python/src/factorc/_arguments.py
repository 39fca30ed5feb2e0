"""Numbers and text on their way to C, where a number would wrap and a NUL would cut the text short."""

import os
from typing import TypeAlias

import numpy as np

from ._errors import invalid_argument

FilePath: TypeAlias = str | os.PathLike[str]

MAX_STOCKS = 1_000_000


def check_whole(what: str, value: object, most: int) -> int:
    if isinstance(value, int | np.integer) and not isinstance(value, bool) and 1 <= int(value) <= most:
        return int(value)
    raise invalid_argument(what, f"a whole number from 1 to {most:,}", value)


def encode_text(what: str, text: object) -> bytes:
    if not isinstance(text, str) or "\0" in text:
        raise invalid_argument(what, "text without NUL", text)
    try:
        return text.encode()
    except UnicodeEncodeError:
        raise invalid_argument(what, "valid Unicode", text) from None


def encode_path(what: str, path: FilePath) -> bytes:
    try:
        encoded = os.fsencode(path)
    except (TypeError, UnicodeEncodeError):
        raise invalid_argument(what, "a path", path) from None
    if not encoded or b"\0" in encoded:
        raise invalid_argument(what, "a path that is not empty and has no NUL", path)
    return encoded
