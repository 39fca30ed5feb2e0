import os
from typing import Self

from ._arguments import check_whole
from ._c_api import CApi
from ._errors import FactorcError, invalid_argument
from ._handle import Handle, Uncopyable

_MAX_THREADS = 1024


class Executor(Uncopyable):
    """
    A native thread pool. One may serve any number of modules and runs; the thread count changes no result.

    `threads` counts the calling thread. The default is one for each core that the process may use.
    """

    def __init__(self, threads: int | None = None) -> None:
        self._threads = 0 if threads is None else check_whole("threads", threads, _MAX_THREADS)
        self._pools: dict[tuple[CApi, int], Handle] | None = {}

    def close(self) -> None:
        """Ends the threads, once the runs and streams that use them are done. Garbage collection does so too."""
        self._pools = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


_shared = Executor()


def pool_of(executor: Executor | None, api: CApi) -> Handle:
    """A pool serves one libfactorc, and its threads do not survive a fork. So each is made on first use."""
    if executor is None:
        executor = _shared
    if not isinstance(executor, Executor):
        raise invalid_argument("executor", "a factorc Executor", executor)
    pools, key = executor._pools, (api, os.getpid())
    if pools is None:
        raise FactorcError("DISPOSED", "This Executor has been closed. Make a new one.")
    return pools.get(key) or pools.setdefault(
        key, Handle(api, api.executor_create, api.executor_free, executor._threads)
    )
