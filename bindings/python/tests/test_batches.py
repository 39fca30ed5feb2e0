import sys
import threading
import tracemalloc
from collections.abc import Callable

import numpy as np
import pytest
from factorc import Executor, Module


def test_computes_on_any_threads(module: Module, close: np.ndarray) -> None:
    close.flags.writeable = False
    one, three = (module.run({"close": close, "unused": None}, executor=Executor(count)) for count in (1, 3))
    np.testing.assert_array_equal(one["momentum"][5:], close[5:] / close[:-5] - 1)
    np.testing.assert_equal(one, three)
    assert module.run({"close": close[:0]})["trend"].shape == (0, 5)


def test_fills_given_arrays_and_copies_none(module: Module) -> None:
    close, momentum, trend = np.ones((3, 1000, 1000), np.float32)
    tracemalloc.start()
    results = module.run({"close": close}, outputs={"momentum": momentum, "trend": trend})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert results["momentum"] is momentum and (momentum[5:] == 0).all()
    assert peak < close.nbytes / 10


def test_releases_the_gil(module: Module) -> None:
    close, trend = np.ones((2000, 1000), np.float32), np.zeros((2000, 1000), np.float32)
    done, seen = threading.Event(), threading.Event()

    def work() -> None:
        for _ in range(200):
            if not seen.is_set():
                trend[0, 0] = trend[-1, -1] = 0
                module.run({"close": close}, outputs={"trend": trend}, executor=Executor(1))
        done.set()

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1)
    thread = threading.Thread(target=work)
    thread.start()
    while not done.wait(0.0005):
        # Only a run that is under way has written the first cell and not the last.
        if trend[0, 0] and not trend[-1, -1]:
            seen.set()
    thread.join()
    sys.setswitchinterval(interval)
    assert seen.is_set()


@pytest.mark.parametrize(
    ("spoil", "problem"),
    [
        (lambda array: array.astype(np.float64), "dtype float64"),
        (lambda array: array.astype(">f4"), "dtype >f4"),
        (lambda array: array.tolist(), "is a list"),
        (np.ravel, r"\(rows, stocks\)"),
        (np.asfortranarray, "C-contiguous"),
        (lambda array: array[::-1], "C-contiguous"),
        (lambda array: np.broadcast_to(array[0], array.shape), "C-contiguous"),
        (lambda array: np.ndarray(array.shape, "f4", bytearray(array.nbytes + 1), 1), "aligned"),
        (np.ma.masked_invalid, "mask"),
        (lambda array: array.reshape(5, 40), "one shape"),
    ],
)
def test_refuses_unfit_arrays(
    module: Module, close: np.ndarray, spoil: Callable, problem: str, refused: Callable
) -> None:
    with refused("INVALID_ARRAY", problem):
        module.run({"close": spoil(close)}, outputs={"trend": close.copy()})
    with refused("INVALID_ARRAY", problem):
        module.run({"close": close}, outputs={"trend": spoil(close.copy())})


def test_refuses_outputs_that_cannot_be_filled(module: Module, close: np.ndarray, refused: Callable) -> None:
    other = close.copy()
    with refused("INVALID_ARRAY", "shares memory"):
        module.run({"close": close[1:]}, outputs={"trend": close[:-1]})
    with refused("INVALID_ARRAY", "shares memory"):
        module.run({"close": close}, outputs={"trend": other, "momentum": other})
    with refused("UNKNOWN_NAME", "'trend'"):
        module.run({"close": close}, outputs={"trends": other})
    other.flags.writeable = False
    with refused("INVALID_ARRAY", "read-only"):
        module.run({"close": close}, outputs={"trend": other})


def test_refuses_wrong_arguments(module: Module, close: np.ndarray, refused: Callable) -> None:
    with refused("MISSING_INPUT", "'close'"):
        module.run({})
    with refused("INVALID_ARGUMENT", "mapping"):
        module.run(close)
    with refused("INVALID_ARGUMENT", "stocks"):
        module.run({"close": close[:, :0]})
    with refused("INVALID_ARGUMENT", "Executor"):
        module.run({"close": close}, executor=2)


def test_takes_present(module: Module, close: np.ndarray, refused: Callable) -> None:
    present = ~np.isnan(close)
    expected = np.where(present, module.run({"close": close})["trend"], np.float32("nan"))
    for given in (present, present.astype(np.uint8)):
        np.testing.assert_array_equal(module.run({"close": close}, present=given)["trend"], expected)
    for wrong in (present[1:], present.astype(np.int64), present.astype(np.uint8) * 3, present.tolist()):
        with refused("INVALID_ARRAY", "present"):
            module.run({"close": close}, present=wrong)
