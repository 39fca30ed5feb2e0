from collections.abc import Callable
from pathlib import Path

import numpy as np
import pytest
from factorc import Module, StreamContext

SYMBOLS = ["A", "B", "C", "D", "平安"]


def test_ticks_and_revisions_give_the_batch(module: Module, close: np.ndarray) -> None:
    batch, stream = module.run({"close": close}), StreamContext(module, 5)
    stream.warm_up({"close": close[:12]})
    for row in range(12, 40):
        stream.push_data("close", [1, 2.5, np.nan, 4, 5])
        stream.run()
        stream.push_data("close", np.asfortranarray(close)[row])
        stream.revise()
        for name in module.outputs:
            np.testing.assert_array_equal(stream.get_current_buffer(name), batch[name][row])
    assert (stream.rows, stream.stocks, stream.symbols) == (40, 5, None)


def test_resumes_in_a_changed_universe(module: Module, close: np.ndarray, tmp_path: Path) -> None:
    stream = StreamContext(module, SYMBOLS)
    stream.warm_up({"close": close[:-1]})
    stream.bookmark = "第39行"
    stream.serialize_states(tmp_path / "state")
    saved = stream.serialize_states()
    for snapshot in (saved, bytearray(saved), memoryview(saved), tmp_path / "state", str(tmp_path / "state")):
        resumed = StreamContext(module, np.array(["平安", "A", "NEW"]), snapshot=snapshot)
        assert (resumed.rows, resumed.bookmark) == (39, "第39行")
        resumed.push_data("close", close[-1, [4, 0, 2]])
        resumed.run()
        expected = [*module.run({"close": close})["momentum"][-1, [4, 0]], np.nan]
        np.testing.assert_array_equal(resumed.get_current_buffer("momentum"), expected)


def test_has_the_bits_and_snapshots_of_typescript(
    library_path: Path, module: Module, close: np.ndarray, tmp_path: Path, node: Callable
) -> None:
    stream = StreamContext(module, SYMBOLS)
    stream.warm_up({"close": np.vstack([close[:19], close[0]])})
    stream.bookmark = "from Python"
    stream.serialize_states(tmp_path / "python.state")
    close[:-1].tofile(tmp_path / "close")
    node(Path(__file__).with_name("typescript.mjs"), library_path, tmp_path)

    batch = module.run({"close": close})
    resumed = StreamContext(module, 5, snapshot=tmp_path / "typescript.state")
    assert resumed.bookmark == f"from Python {','.join(SYMBOLS)}"
    assert resumed.serialize_states() == (tmp_path / "typescript.state").read_bytes()
    resumed.push_data("close", close[-1])
    resumed.run()
    for name in module.outputs:
        assert (tmp_path / name).read_bytes() == batch[name][:-1].tobytes()
        assert resumed.get_current_buffer(name).tobytes() == batch[name][-1].tobytes()


def test_refuses_calls_out_of_turn(module: Module, close: np.ndarray, refused: Callable) -> None:
    stream = StreamContext(module, 5)
    with refused("NOT_RUN_YET"):
        stream.get_current_buffer("trend")
    with refused("NOT_RUN_YET"):
        stream.revise()
    with refused("MISSING_INPUT", "close"):
        stream.run()
    with refused("UNKNOWN_NAME", "'close'"):
        stream.push_data("open", close[0])
    with refused("UNKNOWN_NAME", "'trend'"):
        stream.get_current_buffer("close")
    with refused("INVALID_ARRAY", "has 40 stocks"):
        stream.warm_up({"close": close.reshape(5, 40)})
    with refused("INVALID_ARGUMENT", "NUL"):
        stream.bookmark = "a\0b"
    assert (stream.rows, stream.bookmark) == (0, "")


@pytest.mark.parametrize("row", [np.ones(4, "f4"), np.ones(5), np.ones(5, "i4"), [1, 2, 3, 4, None], ["1"] * 5, None])
def test_refuses_unfit_rows(module: Module, row: object, refused: Callable) -> None:
    with refused("INVALID_ARRAY", "row of 'close'"):
        StreamContext(module, 5).push_data("close", row)


@pytest.mark.parametrize("stocks", [0, -1, 2**64 + 5, 2.0, "AB", {"A"}, [], ["A", "A"], ["A\0"], ["\ud800"], [""], [1]])
def test_refuses_wrong_stocks(module: Module, stocks: object, refused: Callable) -> None:
    with refused("INVALID_ARGUMENT"):
        StreamContext(module, stocks)


def test_refuses_wrong_modules_and_snapshots(
    module: Module, members: Module, tmp_path: Path, refused: Callable
) -> None:
    saved = StreamContext(module, 5).serialize_states()
    with refused("INVALID_ARGUMENT", "STREAM"):
        StreamContext(members, 5)
    with refused("SNAPSHOT_MISMATCH"):
        StreamContext(module, 6, snapshot=saved)
    for damaged in (b"", saved[:-1]):
        with refused("INVALID_SNAPSHOT"):
            StreamContext(module, 5, snapshot=damaged)
    with refused("IO_ERROR"):
        StreamContext(module, 5, snapshot=tmp_path / "absent")
    with refused("INVALID_ARGUMENT", "NUL"):
        StreamContext(module, 5).serialize_states(f"{tmp_path}/a\0b")
