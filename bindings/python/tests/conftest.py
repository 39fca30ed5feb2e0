"""The tests need FACTORC_TEST_LIBRARY, the library built from tests/project. scripts/check-python-binding.sh sets it."""

import os
import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from factorc import FactorcError, Library, Module


@pytest.fixture(scope="session")
def library_path() -> Path:
    return Path(os.environ["FACTORC_TEST_LIBRARY"]).absolute()


@pytest.fixture(scope="session")
def module(library_path: Path) -> Module:
    return Library.load(library_path).get_module("factors")


@pytest.fixture(scope="session")
def members(library_path: Path) -> Module:
    return Library.load(library_path).get_module("members")


@pytest.fixture
def close() -> np.ndarray:
    values = np.random.default_rng(1).uniform(50, 150, (40, 5)).astype(np.float32)
    values[:7, 1] = values[22, 3] = np.nan
    return values


@pytest.fixture(scope="session")
def node() -> Callable:
    return lambda *arguments: subprocess.run(["node", *arguments], cwd=Path(__file__).parents[3], check=True)


@pytest.fixture
def refused() -> Callable:
    @contextmanager
    def expect(code: str, pattern: str | None = None) -> Iterator[None]:
        with pytest.raises(FactorcError, match=pattern) as caught:
            yield
        assert caught.value.code == code

    return expect
