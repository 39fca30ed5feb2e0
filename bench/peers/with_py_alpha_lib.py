"""py-alpha-lib has operators but no factor set, so it is given our Alpha101 graph, shared subexpressions and all."""

from collections.abc import Callable
from importlib.metadata import version

import numpy as np
import polars as pl
from alpha.context import ExecContext

from peer_types import Job, Panel, Prepared

Operator = Callable[..., np.ndarray]


def operators(context: ExecContext) -> dict[str, Operator]:
    def comparison(compare: np.ufunc) -> Operator:
        return lambda a, b: compare(a, b).astype(np.float64)

    return {
        "Add": np.add,
        "Sub": np.subtract,
        "Mul": np.multiply,
        "Div": np.divide,
        "Pow": np.power,
        "Neg": np.negative,
        "Abs": np.abs,
        "Sign": np.sign,
        "Log": np.log,
        "Min": np.minimum,
        "Max": np.maximum,
        "Select": np.where,
        "LessThan": comparison(np.less),
        "GreaterThan": comparison(np.greater),
        "Equals": comparison(np.equal),
        "Or": comparison(np.logical_or),
        "SignedPower": context.SIGNEDPOWER,
        "BackRef": context.TS_DELAY,
        "Delta": context.TS_DELTA,
        "WindowedSum": context.TS_SUM,
        "WindowedAvg": context.TS_MEAN,
        "WindowedProduct": context.TS_PRODUCT,
        "WindowedStddev": context.TS_STD_DEV,
        "WindowedMin": context.TS_MIN,
        "WindowedMax": context.TS_MAX,
        "TsArgMin": context.TS_ARGMIN,
        "TsArgMax": context.TS_ARGMAX,
        "TsRank": context.TS_RANK,
        "DecayLinear": context.TS_DECAY_LINEAR,
        "WindowedCovariance": context.TS_COVARIANCE,
        "WindowedCorrelation": context.TS_CORRELATION,
        "Rank": context.RANK,
        "Scale": context.SCALE,
        "Neutralize": context.INDNEUTRALIZE,
    }


def prepare(job: Job, panel: Panel) -> Prepared:
    columns = {name: values.T.ravel().astype(np.float64) for name, values in panel.items()}
    context = ExecContext(pl.DataFrame({**columns, "vol": columns["volume"]}), job["stocks"], job["rows"], fill=False)
    functions = operators(context)
    nodes, outputs = job["nodes"], set(job["outputs"])
    last_use = {operand: index for index, node in enumerate(nodes) for operand in node["operands"]}
    np.seterr(all="ignore")

    def run() -> None:
        values = {}
        for index, node in enumerate(nodes):
            if node["op"] in ("Input", "Constant"):
                values[index] = columns[node["name"]] if node["op"] == "Input" else float(node["value"])
                continue
            rows = [node[key] for key in ("window", "lag") if key in node]
            values[index] = functions[node["op"]](*[values[operand] for operand in node["operands"]], *rows)
            for operand in set(node["operands"]) - outputs:
                if last_use[operand] == index:
                    del values[operand]

    return run, {"version": version("py-alpha-lib"), "factors": len(outputs)}
