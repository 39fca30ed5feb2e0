"""The life of native objects."""

import ctypes
import os
import weakref
from collections.abc import Callable
from itertools import count, takewhile
from typing import NoReturn

from ._c_api import CApi


class Uncopyable:
    def __reduce__(self) -> NoReturn:
        raise TypeError(
            f"A factorc {type(self).__name__} cannot be pickled or copied. "
            "Pass on the library's path, or a stream's serialize_states(), and open that."
        )


class Handle(Uncopyable):
    """
    Owns a native object, and is passed to C in its place. Only the last reference frees it, so neither a call in
    another thread nor a view is ever left with freed memory.
    """

    def __init__(self, api: CApi, create: Callable[..., int], free: Callable[..., None], *arguments: object) -> None:
        self.api = api
        self.process = os.getpid()
        self._as_parameter_ = ctypes.c_void_p()
        api.check(create(*arguments, ctypes.byref(self._as_parameter_)))
        finalizer = weakref.finalize(self, _free_own, free, self._as_parameter_, self.process)
        # At exit a daemon thread may still be using it.
        finalizer.atexit = False

    def names(self, name_at: Callable[..., bytes]) -> tuple[str, ...]:
        names = (name_at(self, index) for index in count())
        return tuple(name.decode() for name in takewhile(lambda name: name is not None, names))


def _free_own(free: Callable[..., None], pointer: ctypes.c_void_p, process: int) -> None:
    # A forked child would wait for threads that it does not have.
    if process == os.getpid():
        free(pointer)
