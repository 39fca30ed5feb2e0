import copy
import gc
import multiprocessing
import pickle
import weakref
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from factorc import Executor, FactorcError, Library, Module, StreamContext


def test_a_view_outlives_everything_else(library_path: Path) -> None:
    with Executor(2) as executor:
        stream = StreamContext(Library.load(library_path).get_module("factors"), 100_000, executor=executor)
    gc.collect()
    stream.warm_up({"close": np.full((9, 100_000), 7, np.float32)})
    view, native = stream.get_current_buffer("trend")[10:], weakref.ref(stream._handle)
    stream.close()
    gc.collect()
    assert (view == 7).all() and not view.flags.writeable
    del view
    assert native() is None


def test_closed_objects_refuse_work(module: Module, close: np.ndarray, refused: Callable) -> None:
    with Executor() as executor, StreamContext(module, 5) as stream:
        stream.warm_up({"close": close})
        stream.get_current_buffer("trend")
    stream.close()
    for use in (
        stream.run,
        stream.revise,
        stream.serialize_states,
        lambda: stream.rows,
        lambda: stream.bookmark,
        lambda: stream.push_data("close", close[0]),
        lambda: stream.warm_up({"close": close}),
        lambda: stream.get_current_buffer("trend"),
        lambda: module.run({"close": close}, executor=executor),
    ):
        with refused("DISPOSED"):
            use()


def test_threads_take_turns_until_one_closes(module: Module) -> None:
    stream, history = StreamContext(module, 2000), {"close": np.ones((20, 2000), np.float32)}

    def work(number: int) -> str:
        try:
            stream.warm_up(history)
            stream.bookmark = "x" * number
            assert StreamContext(module, 2000, snapshot=stream.serialize_states()).rows % 20 == 0
            if number == 150:
                stream.close()
            return "OK"
        except FactorcError as error:
            return error.code

    with ThreadPoolExecutor(4) as threads:
        assert set(threads.map(work, range(100))) == {"OK"}
        assert stream.rows == 2000
        assert set(threads.map(work, range(100, 1000))) == {"OK", "DISPOSED"}


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child_makes_its_own_threads(module: Module, close: np.ndarray, refused: Callable) -> None:
    executor = Executor(3)
    stream = StreamContext(module, 5, executor=executor)
    expected, saved = module.run({"close": close}), stream.serialize_states()

    def child() -> None:
        with refused("DISPOSED", "fork"):
            stream.warm_up({"close": close})
        np.testing.assert_equal(module.run({"close": close}), expected)
        StreamContext(module, 5, snapshot=saved, executor=executor).warm_up({"close": close})
        stream.close()
        executor.close()

    process = multiprocessing.get_context("fork").Process(target=child, daemon=True)
    process.start()
    process.join(60)
    assert process.exitcode == 0
    stream.warm_up({"close": close})


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, pickle.dumps])
def test_objects_cannot_be_copied(library_path: Path, module: Module, duplicate: Callable) -> None:
    for each in (Library.load(library_path), module, Executor(), StreamContext(module, 5)):
        with pytest.raises(TypeError, match="cannot be pickled or copied"):
            duplicate(each)
