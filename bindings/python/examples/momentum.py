"""
Runs a library from Python, with no Node: a batch, the same rows as a frame, and then as a stream that is saved midway.

    factorc build -f 'momentum = close / delay(close, 5) - 1' --layout STREAM --out lib
    python bindings/python/examples/momentum.py lib/libfactors.so
"""

import sys

import numpy as np
import pandas as pd
from factorc import Library, StreamContext

SYMBOLS = ["AAPL", "AMZN", "MSFT"]
DAYS = pd.bdate_range("2024-01-01", periods=30)

module = Library.load(sys.argv[1]).get_module("factors")
returns = np.random.default_rng(1).normal(0, 0.01, (len(DAYS), len(SYMBOLS)))
close = (100 * np.exp(returns.cumsum(axis=0))).astype(module.dtype)

batch = module.run({"close": close})["momentum"]
print("batch: ", batch[-1])

bars = pd.DataFrame({"time": DAYS.repeat(len(SYMBOLS)), "symbol": SYMBOLS * len(DAYS), "close": close.ravel()})
print("frame: ", module.run_frame(bars)["momentum"].to_numpy()[-len(SYMBOLS) :])

with StreamContext(module, SYMBOLS) as stream:
    stream.warm_up({"close": close[:20]})
    stream.bookmark = str(DAYS[19].date())
    snapshot = stream.serialize_states()

with StreamContext(module, SYMBOLS, snapshot=snapshot) as stream:
    for row in range(stream.rows, len(DAYS)):
        # A bar opens at the last close, and is revised when its own is known.
        stream.push_data("close", close[row - 1])
        stream.run()
        stream.push_data("close", close[row])
        stream.revise()
    print("stream:", stream.get_current_buffer("momentum"), "resumed after", stream.bookmark)
    assert np.array_equal(stream.get_current_buffer("momentum"), batch[-1])
