"""Holds one peer, set up for one job, and runs it on request. It reads and writes JSON Lines."""

import importlib
import json
import os
import sys

import numpy as np


def main() -> None:
    # Peers print as they please, so our replies get stdout to themselves.
    replies = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)
    job = json.loads(sys.stdin.readline())
    shape = (job["rows"], job["stocks"])
    panel = {name: np.fromfile(path, dtype=job["dtype"]).reshape(shape) for name, path in job["files"].items()}
    run, facts = importlib.import_module("with_" + job["peer"].replace("-", "_")).prepare(job, panel)
    print(json.dumps(facts), file=replies)
    for _ in sys.stdin:
        print(json.dumps(run()), file=replies)


if __name__ == "__main__":
    main()
