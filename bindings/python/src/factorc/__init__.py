"""Runs the factor libraries that `factorc build` makes, over NumPy arrays, data frames and ticks."""

from ._arrays import BAR, NO_BAR, UNRANKED_BAR
from ._errors import FactorcError
from ._executor import Executor
from ._library import Library
from ._module import Module
from ._stream import StreamContext

__all__ = ["BAR", "NO_BAR", "UNRANKED_BAR", "Executor", "FactorcError", "Library", "Module", "StreamContext"]
