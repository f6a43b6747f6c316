"""Measures first-stage decomposition against HiGHS, with two workers, and as scenarios grow.

    python tests/benchmarks/stochastic.py DATA_FOLDER [PART ...]

The parts are 200, 1000, workers and scale. It needs the `benchmarks` target, and exits with 1 if
a target is missed. Ratios are measured in one run.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

import highspy

ROOT = Path(__file__).resolve().parents[2]
MODELS = ["storm", "ssn", "20"]
PARTS = ["200", "1000", "workers", "scale"]
MOST_OF_HIGHS = {200: 0.25, 1000: 0.05}
MOST_WITH_TWO_WORKERS, MOST_GROWTH, MOST_MEBIBYTES = 0.65, 12, 2e9 / 2**20


@dataclass
class Run:
    value: float
    rounds: int
    seconds: float
    cpu_seconds: float
    mebibytes: float


def solve(build: Path, model: Path, *flags: object, workers: int = 1) -> Run:
    command = [build / "proxbundle", "solve", model, "--json", "--quiet", "--workers", workers]
    start = time.monotonic()
    with subprocess.Popen(list(map(str, [*command, *flags])), stdout=subprocess.PIPE) as process:
        output = process.stdout.read() if process.stdout else b""
        usage = os.wait4(process.pid, 0)[2]
    seconds, summary = time.monotonic() - start, json.loads(output)
    if summary["status"] != "converged" or summary["gap"] > 1e-6:
        sys.exit(f"{model}: {summary}")
    cpu_seconds = usage.ru_utime + usage.ru_stime
    return Run(summary["bound"], summary["rounds"], seconds, cpu_seconds, usage.ru_maxrss / 1024)


def highs_seconds(build: Path, model: Path, limit: float, value: float) -> tuple[float, bool]:
    """The CPU time on the extensive form, without reading it, and whether that was enough."""
    highs = highspy.Highs()
    highs.silent()
    with tempfile.TemporaryDirectory() as folder:
        writer = build / "tests/client/decomposition/write_whole_model"
        subprocess.run([writer, model, f"{folder}/whole.mps"], check=True, capture_output=True)
        (written,) = Path(folder).iterdir()  # Clp may pack it.
        highs.readModel(str(written))
    highs.setOptionValue("threads", 1)
    start = time.process_time()

    def stop_at_limit(event: highspy.HighsCallbackEvent) -> None:
        event.interrupt(time.process_time() - start > limit)

    highs.cbSimplexInterrupt += stop_at_limit
    highs.run()
    finished = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    if not finished and time.process_time() - start <= limit:
        sys.exit(f"{model}: HiGHS ended with {highs.getModelStatus()}")
    if finished and abs(highs.getObjectiveValue() - value) > 1e-6 * (1 + abs(value)):
        sys.exit(f"{model}: the bound is {value}, and HiGHS has {highs.getObjectiveValue()}")
    return time.process_time() - start, finished


def within(what: str, figure: float, most: float) -> bool:
    print(f"{what}: {figure:.3g}, against at most {most:.4g}\n", flush=True)
    return figure <= most


def against_highs(build: Path, data: Path, size: int, patience: float) -> bool:
    print("| model | rounds | CPU seconds | HiGHS | ratio |\n|---|--:|--:|--:|--:|")
    ratios = []
    for name in MODELS:
        model = data / f"{name}_{size}.cor.gz"
        run = solve(build, model)
        # A later child would inherit this process's peak memory.
        with ProcessPoolExecutor(1) as apart:
            limit = patience * run.cpu_seconds
            peer, finished = apart.submit(highs_seconds, build, model, limit, run.value).result()
        ratios.append(run.cpu_seconds / peer)
        over, under = ("", "") if finished else ("over ", "under ")
        cells = f"{run.cpu_seconds:.1f} | {over}{peer:.1f} | {under}{ratios[-1]:.3f}"
        print(f"| {name}_{size} | {run.rounds} | {cells} |", flush=True)
    return within("the ratios' geometric mean", geometric_mean(ratios), MOST_OF_HIGHS[size])


def with_two_workers(build: Path, data: Path) -> bool:
    ratios = []
    for name in MODELS:
        one, two = (solve(build, data / f"{name}_1000.cor.gz", workers=n) for n in (1, 2))
        ratios.append(two.seconds / one.seconds)
        print(f"{name}_1000: {one.seconds:.1f} s with one worker, {two.seconds:.1f} s with two")
    return within("the ratios' geometric mean", geometric_mean(ratios), MOST_WITH_TWO_WORKERS)


def as_scenarios_grow(build: Path, data: Path) -> bool:
    print("| model | scenarios | rounds | CPU seconds | MiB |\n|---|--:|--:|--:|--:|")
    runs = []
    for name, size in ("storm", 1000), ("storm", 10_000), ("pgp2", 100_000):
        runs.append(run := solve(build, data / f"{name}.cor", "--sample", size))
        cells = f"{run.rounds} | {run.cpu_seconds:.1f} | {run.mebibytes:.0f}"
        print(f"| {name} | {size:,} | {cells} |", flush=True)
    few, many = runs[:2]
    met = within("storm's growth in time", many.cpu_seconds / few.cpu_seconds, MOST_GROWTH)
    met &= within("storm's growth in memory", many.mebibytes / few.mebibytes, MOST_GROWTH)
    return met & within("storm's MiB", many.mebibytes, MOST_MEBIBYTES)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", default=PARTS)
    parser.add_argument("--build", type=Path, default=ROOT / "build")
    parser.add_argument(
        "--patience", type=float, default=40, help="stop HiGHS at this many times our CPU time"
    )
    arguments = parser.parse_args()
    build, data, met = arguments.build, arguments.data / "stochastic", True
    for part in arguments.parts:
        if part not in PARTS:
            parser.error(f"{part!r} is not among {', '.join(PARTS)}")
        elif part == "workers":
            met &= with_two_workers(build, data)
        elif part == "scale":
            met &= as_scenarios_grow(build, data)
        else:
            met &= against_highs(build, data, int(part), arguments.patience)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
