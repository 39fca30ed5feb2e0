"""KunQuant, through its documented interface."""

import time
from importlib.metadata import version

from KunQuant.Driver import KunCompilerConfig
from KunQuant.jit import cfake
from KunQuant.Op import Builder, Input, Output
from KunQuant.predefined import Alpha101
from KunQuant.runner import KunRunner
from KunQuant.Stage import Function

INPUTS = ["open", "high", "low", "close", "volume", "amount"]


def alpha101():
    builder = Builder()
    with builder:
        data = Alpha101.AllData(**{name: Input(name) for name in INPUTS})
        for alpha in Alpha101.all_alpha:
            Output(alpha(data), alpha.__name__)
    return Function(builder.ops)


def candidate_settings(job):
    """The settings that can change its speed, the likeliest first."""
    widest = (64 if job["isa"] == "avx512" else 32) // (4 if job["dtype"] == "float32" else 8)
    candidates = [(widest, True), (widest, False)] + ([(widest // 2, True)] if job["isa"] == "avx512" else [])
    return [{"blocking_len": lanes, "opt_reduce": reduce} for lanes, reduce in candidates[: None if job["tune"] else 1]]


def build(job, settings):
    config = KunCompilerConfig(
        dtype="float" if job["dtype"] == "float32" else "double",
        blocking_len=settings["blocking_len"],
        input_layout="TS",
        output_layout="TS",
        allow_unaligned=job["stocks"] % settings["blocking_len"] != 0,
        options={"opt_reduce": settings["opt_reduce"], "fast_log": True, "no_fast_stat": "no_warn"},
    )
    machine = cfake.X64CPUFlags() if job["isa"] == "avx2" else cfake.NativeCPUFlags()
    start = time.perf_counter()
    library = cfake.compileit([("peer", alpha101(), config)], "peer", cfake.CppCompilerConfig(machine=machine))
    return library.getModule("peer"), time.perf_counter() - start


def prepare(job, panel):
    threads = job["threads"]
    executor = KunRunner.createMultiThreadExecutor(threads) if threads > 1 else KunRunner.createSingleThreadExecutor()
    inputs = {name: panel[name] for name in INPUTS}
    sample_rows = min(job["rows"], 150_000 // job["stocks"])
    sample = {name: values[:sample_rows] for name, values in inputs.items()}

    def sample_seconds(module):
        start = time.perf_counter()
        KunRunner.runGraph(executor, module, sample, 0, sample_rows)
        return time.perf_counter() - start

    built = [(*build(job, settings), settings) for settings in candidate_settings(job)]
    if len(built) > 1:
        rounds = [[sample_seconds(module) for module, *_ in built] for _ in range(2)]
        best = [min(times) for times in zip(*rounds)]
        built = [built[best.index(min(best))]]
    module, compile_seconds, settings = built[0]
    outputs = {name: inputs["close"].copy() for name in module.getOutputNames()}

    def run():
        KunRunner.runGraph(executor, module, inputs, 0, job["rows"], outputs)

    facts = {"version": version("kunquant"), "settings": settings, "compileSeconds": compile_seconds}
    return run, {**facts, "factors": len(outputs)}
