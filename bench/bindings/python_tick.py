"""
What the Python binding adds to a tick: every input pushed, a run, and every output fetched.

    factorc build --set alpha101 --layout STREAM --out lib
    python bench/bindings/python_tick.py lib/libalpha101.so

Two streams take the same rows, one from Python and one from C. Rows differ in cost, and streams in where their memory
lies, so each row is timed on both sides, and the sides draw lots for the streams and for going first.
"""

import argparse
import ctypes
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from factorc import Executor, Library, Module, StreamContext

# Enough to fill the longest window.
WARM_UP = 260
GROUPS = {"sector": 11, "industry": 70, "subindustry": 160}


def market_of(module: Module, rows: int, stocks: int) -> dict[str, np.ndarray]:
    random = np.random.default_rng(1)
    price = 50 * np.exp(random.normal(0, 0.02, (rows, stocks)).cumsum(axis=0))

    def column(name: str) -> np.ndarray:
        if name in GROUPS:
            return np.tile(random.integers(GROUPS[name], size=stocks), (rows, 1))
        if name in ("volume", "amount", "cap"):
            return random.lognormal(13, 1, price.shape)
        return price * ({"high": 1.02, "low": 0.98}.get(name, 1) + random.uniform(-0.01, 0.01, price.shape))

    return {name: column(name).astype(module.dtype) for name in module.inputs}


def build_c_tick(folder: Path) -> Callable[..., float]:
    with tempfile.TemporaryDirectory() as scratch:
        source, built = Path(__file__).with_suffix(".c"), f"{scratch}/tick.so"
        flags = ["-O2", "-shared", "-fPIC", f"-I{folder}", f"-L{folder}", "-lfactorc", f"-Wl,-rpath,{folder}"]
        subprocess.run(["cc", source, *flags, "-o", built], check=True)
        tick = ctypes.CDLL(built).timed_tick
    tick.restype = ctypes.c_double
    tick.argtypes = [ctypes.c_void_p] * 2 + [ctypes.c_size_t] * 3
    return tick


def measure(module: Module, c_tick: Callable[..., float], stocks: int, threads: int, ticks: int) -> np.ndarray:
    """The seconds from C and from Python, for each row."""
    market, executor = market_of(module, WARM_UP + ticks, stocks), Executor(threads)
    streams = [StreamContext(module, stocks, executor=executor) for _ in range(2)]
    for stream in streams:
        stream.warm_up({name: values[:WARM_UP] for name, values in market.items()})

    def from_c(stream: StreamContext, row: int) -> float:
        rows = (ctypes.c_void_p * len(market))(*[values[row].ctypes.data for values in market.values()])
        seconds = c_tick(stream._handle, rows, stocks * module.dtype.itemsize, len(market), len(module.outputs))
        assert seconds > 0
        return seconds

    def from_python(stream: StreamContext, row: int) -> float:
        start = time.perf_counter()
        for name, values in market.items():
            stream.push_data(name, values[row])
        stream.run()
        for name in module.outputs:
            stream.get_current_buffer(name)
        return time.perf_counter() - start

    random, seconds = np.random.default_rng(2), np.empty((2, ticks))
    for tick in range(ticks):
        for side, stream in zip(random.permutation(2), random.permutation(2), strict=True):
            seconds[side, tick] = (from_c, from_python)[side](streams[stream], WARM_UP + tick)
    assert streams[0].serialize_states() == streams[1].serialize_states()
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("library", type=Path)
    parser.add_argument("--stocks", type=int, default=4000)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--ticks", type=int, default=1000)
    options = parser.parse_args()

    library = Library.load(options.library)
    module = library.get_module(library.modules[0])
    c_tick = build_c_tick(options.library.absolute().parent)
    c, python = measure(module, c_tick, options.stocks, options.threads, options.ticks)
    print(f"{len(module.inputs)} inputs, {len(module.outputs)} outputs, {options.stocks} stocks")
    for side, seconds in (("C", c), ("Python", python)):
        print(f"{side:6} median {np.median(seconds) * 1e3:.3f} ms, mean {seconds.mean() * 1e3:.3f} ms")
    print(f"Python adds {np.median(python - c) * 1e6:.0f} µs, or {np.median(python / c) - 1:.1%} (medians over rows)")


if __name__ == "__main__":
    main()
