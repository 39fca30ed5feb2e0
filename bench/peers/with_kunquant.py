"""KunQuant, through its documented interface."""

import os
import shutil
import time
from collections.abc import Callable
from importlib.metadata import version
from typing import TypedDict

from KunQuant.Driver import KunCompilerConfig
from KunQuant.jit import cfake
from KunQuant.Op import Builder, Input, Output
from KunQuant.ops import WindowedAvg, WindowedCorrelation
from KunQuant.predefined import Alpha101, Alpha158
from KunQuant.runner import KunRunner
from KunQuant.Stage import Function

from peer_types import Job, Panel, Prepared

INPUTS = ["open", "high", "low", "close", "volume", "amount"]


class Settings(TypedDict):
    blocking_len: int
    options: dict[str, bool | str]


Candidate = tuple[KunRunner.Module, Settings]
Trial = Callable[[], object]


def graph_of(job: Job) -> Function:
    builder = Builder()
    with builder:
        inputs = {name: Input(name) for name in INPUTS}
        if job["set"] == "alpha101":
            data = Alpha101.AllData(**inputs)
            for alpha in Alpha101.all_alpha:
                Output(alpha(data), alpha.__name__)
        elif job["set"] == "alpha158":
            data = Alpha158.AllData(**inputs)
            prices = [("OPEN", data.open), ("HIGH", data.high), ("LOW", data.low), ("VWAP", data.vwap)]
            windows = [5, 10, 20, 30, 60]
            config = {"kbar": {}, "price": {"windows": [0], "feature": prices}, "rolling": {"windows": windows}}
            for value, name in zip(*data.build(config), strict=True):
                Output(value, name)
        else:
            close, volume = inputs["close"], inputs["volume"]
            Output(WindowedCorrelation(close, 10, volume) * WindowedAvg(close, 20) / close, "one")
    return Function(builder.ops)


def candidate_settings(job: Job) -> list[Settings]:
    """The settings that can change its speed. The first are its defaults at the widest vectors."""
    lanes = (64 if job["isa"] == "avx512" else 32) // (4 if job["dtype"] == "float32" else 8)
    plain = {"blocking_len": lanes, "options": {}}
    if not job.get("tune"):
        return [plain]
    fast = {"fast_log": True} if job["mode"] == "stream" else {"fast_log": True, "no_fast_stat": "no_warn"}
    widths = [lanes, lanes // 2] if job["isa"] == "avx512" else [lanes]
    return [plain] + [{"blocking_len": width, "options": fast} for width in widths]


def build(job: Job, settings: Settings, **where: str | bool) -> KunRunner.Library | str:
    layout = "STREAM" if job["mode"] == "stream" else "TS"
    config = KunCompilerConfig(
        dtype="float" if job["dtype"] == "float32" else "double",
        blocking_len=settings["blocking_len"],
        input_layout=layout,
        output_layout=layout,
        allow_unaligned=job["stocks"] % settings["blocking_len"] != 0,
        options=dict(settings["options"]),
    )
    machine = cfake.X64CPUFlags() if job["isa"] == "avx2" else cfake.NativeCPUFlags()
    return cfake.compileit([("peer", graph_of(job), config)], "peer", cfake.CppCompilerConfig(machine=machine), **where)


def kept_module(job: Job, settings: Settings) -> KunRunner.Module:
    """Builds take minutes in all, so they are kept between runs."""
    lanes = settings["blocking_len"]
    kind = [job["set"], job["mode"], job["dtype"], job["isa"]]
    parts = [version("kunquant"), *kind, lanes, job["stocks"] % lanes == 0, *settings["options"]]
    path = os.path.join(job["keep"], "-".join(map(str, parts)) + ".so")
    if not os.path.exists(path):
        folder = os.path.abspath(os.path.basename(path))
        os.makedirs(job["keep"], exist_ok=True)
        os.makedirs(folder)
        shutil.copy(build(job, settings, tempdir=folder, keep_files=True, load=False), path + ".new")
        os.replace(path + ".new", path)
    return KunRunner.Library.load(path).getModule("peer")


def batch(module: KunRunner.Module, executor: KunRunner.Executor, inputs: Panel) -> Callable[[], None]:
    outputs = {name: inputs["close"].copy() for name in module.getOutputNames()}

    def run() -> None:
        KunRunner.runGraph(executor, module, inputs, 0, len(inputs["close"]), outputs)

    return run


def stream(
    module: KunRunner.Module, executor: KunRunner.Executor, inputs: Panel, ticks: int, warm_up: int = 0
) -> tuple[Callable[[], list[float]], int]:
    """Each call times some ticks, going round the rows."""
    rows, stocks = inputs["close"].shape
    context = KunRunner.StreamContext(executor, module, stocks)
    handles = [(context.queryBufferHandle(name), values) for name, values in inputs.items()]
    row = 0

    def tick() -> float:
        nonlocal row
        start = time.perf_counter()
        for handle, values in handles:
            context.pushData(handle, values[row % rows])
        context.run()
        row += 1
        return time.perf_counter() - start

    for _ in range(warm_up):
        tick()
    return lambda: [tick() for _ in range(ticks)], len(context.serializeStates())


def fastest(candidates: list[Candidate], trial_of: Callable[[KunRunner.Module], Trial]) -> Candidate:
    def seconds(trial: Trial) -> float:
        start = time.perf_counter()
        trial()
        return time.perf_counter() - start

    if len(candidates) == 1:
        return candidates[0]
    trials = [trial_of(module) for module, _ in candidates]
    best = [min(times) for times in zip(*[[seconds(trial) for trial in trials] for _ in range(3)], strict=True)]
    return candidates[best.index(min(best))]


def prepare(job: Job, panel: Panel) -> Prepared:
    threads = job["threads"]
    executor = KunRunner.createMultiThreadExecutor(threads) if threads > 1 else KunRunner.createSingleThreadExecutor()
    inputs = {name: panel[name] for name in INPUTS}
    facts = {"version": version("kunquant")}
    if job["mode"] in ("compile", "compile and run"):

        def from_source() -> None:
            module = build(job, candidate_settings(job)[0]).getModule("peer")
            if job["mode"] == "compile and run":
                batch(module, executor, inputs)()

        return from_source, facts

    candidates = [(kept_module(job, settings), settings) for settings in candidate_settings(job)]
    sample_rows = 60_000 // job["stocks"]
    if job["mode"] == "stream":
        module, settings = fastest(candidates, lambda module: stream(module, executor, inputs, sample_rows)[0])
        run, facts["snapshotBytes"] = stream(module, executor, inputs, job["ticks"], job["warmUp"])
    else:
        # Early rows are mostly missing, and cost less, so the sample has fewer stocks rather than fewer rows.
        sample = {name: values[:400, : 160 + job["stocks"] % 16].copy() for name, values in inputs.items()}
        module, settings = fastest(candidates, lambda module: batch(module, executor, sample))
        run = batch(module, executor, inputs)
    return run, {**facts, "settings": settings, "factors": len(module.getOutputNames())}
