"""What the worker and a peer's `prepare` hand each other."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

# The request, as JSON. Its keys depend on the peer and the benchmark.
Job = dict[str, Any]
# An array of rows by stocks for each field.
Panel = dict[str, NDArray[np.floating]]
# A function that does the job once, and facts about the peer. Its result and the facts are sent back as JSON.
Prepared = tuple[Callable[[], object], dict[str, object]]
