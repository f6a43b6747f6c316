"""Solves the public block models, checks every bound, and prints docs/decomposition.md's table.

    python tests/benchmarks/decomposition.py DATA_FOLDER [NAME ...]

It needs build/proxbundle, the `benchmarks` target and Debian's coinor-cbc. Times are CPU seconds,
which a busy machine changes less than the clock. The exit code is 1 if a check fails.
"""

import argparse
import json
import math
import re
import resource
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Known:
    file: str
    integer: float  # The optimum, or the best value known.
    bound: float | None = None  # The exact Lagrangian bound.
    at_least: float | None = None  # The run stops here.
    rounded_up: int | None = None
    sign: int = 1  # -1 for a model that maximises.
    closes: bool = False
    has_slow_blocks: bool = False  # Their shortcuts depend on the clock.

    @property
    def name(self) -> str:
        return Path(self.file).name.split(".")[0]


# Exact bounds are from column generation with HiGHS; the other values are published.
MODELS = [
    Known("blockmip/block_milp.lp", -88, -92.8),
    Known("blockmip/gap8_4.txt.lp", 1117, 1118.5, sign=-1),
    Known("blockmip/TEST0055.lp", 11, 10.984),
    Known("blockmip/N1C1W4_M.BPP.lp", 41, 40.5),
    Known("blockmip/noswot.mps", -41, -41.2, has_slow_blocks=True),
    # Its linking rows hold only columns fixed at 0. This is the sum of the blocks' optima by HiGHS,
    # with the integers then rounded and fixed: HiGHS's own values are low by its tolerance.
    Known("blockmip/retail3.mps", 508.29976, 508.29975636),
    Known("siplib/farmer.cor", -108389.9994043, -108389.9994043, closes=True),
    Known("siplib/sslp_5_25_50.cor", -121.6, -121.6, closes=True),
    Known("siplib/sslp_15_45_5.cor", -262.4, -262.4, closes=True, has_slow_blocks=True),
    Known("siplib/dcap233_200.cor", 1834.565368, at_least=1833.07),
    Known("gap/c05100", 1931, rounded_up=1930),
    Known("gap/d10100", 6347, rounded_up=6342),
    Known("gap/d20400", 24567, rounded_up=24561),
    Known("gap/e40400", 44561, rounded_up=44557),
]


def run(*command: object) -> tuple[str, float]:
    """A program's output and its CPU seconds."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode not in (0, 1) or not done.stdout:
        sys.exit(f"{command[0]} ended with {done.returncode}: {done.stderr[-2000:]}")
    return done.stdout, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def failures(known: Known, result: dict) -> list[str]:
    bound, incumbent = result["bound"], result.get("incumbent")
    if bound is None:
        return ["a bound"]
    size = 1 + abs(known.integer)
    checks = {"a valid bound": known.sign * (bound - known.integer) <= 1e-8 * size}
    if known.at_least is None:
        checks["converged"] = result["status"] == "converged"
        checks["a residual within 1e-5"] = (result.get("residual") or 0) <= 1e-5
    else:
        checks[f"at least {known.at_least}"] = bound >= known.at_least
    if known.bound is not None:
        shortfall = known.sign * (known.bound - bound) / size
        checks[f"within 1e-6 of {known.bound}"] = shortfall <= 1e-6
        checks[f"not beyond {known.bound}"] = shortfall >= -1e-9
    if known.rounded_up is not None:
        checks[f"{known.rounded_up} when rounded up"] = math.ceil(bound) == known.rounded_up
    if incumbent is not None:
        checks["no better than the optimum"] = (
            known.sign * (incumbent - known.integer) >= -1e-7 * size
        )
    if known.closes:
        checks["a closed gap"] = incumbent is not None and result["gap"] <= 1e-6
    return [check for check, holds in checks.items() if not holds]


def write_assignment(source: Path, target: Path) -> None:
    agents, jobs, *numbers = (int(word) for word in source.read_text().split())
    costs, weights, capacities = numbers, numbers[agents * jobs :], numbers[2 * agents * jobs :]
    columns = range(agents * jobs)
    lines = ["Minimize", *(f" + {costs[k]} x{k}" for k in columns), "Subject To"]
    for i in range(agents):
        lines += [f" + {weights[k]} x{k}" for k in columns[i * jobs : (i + 1) * jobs]]
        lines.append(f" <= {capacities[i]}")
    for j in range(jobs):
        lines += [*(f" + x{k}" for k in columns[j::jobs]), " = 1"]
    target.write_text("\n".join([*lines, "Binary", *(f" x{k}" for k in columns), "End\n"]))


def cbc_bound(build: Path, model: Path, seconds: float) -> str:
    """The cbc program's bound on the whole model, with the time that it really took."""
    with tempfile.TemporaryDirectory() as folder:
        if model.suffix:
            writer = build / "tests/client/decomposition/write_whole_model"
            sign, constant = map(float, run(writer, model, f"{folder}/whole.mps")[0].split())
        else:
            sign, constant = 1, 0
            write_assignment(model, Path(folder, "whole.lp"))
        log, taken = run("cbc", next(Path(folder).iterdir()), "seconds", seconds, "solve")
    optimal = "Result - Optimal solution found" in log
    found = re.search(r"Objective value: +(\S+)" if optimal else r"Lower bound: +(\S+)", log)
    bound = f"{constant + sign * float(found[1]):.8g}" if found else "none"
    return f"{bound}{', optimal' if optimal else ''} ({taken:.1f} s)"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("names", nargs="*", help="the models to run (default: all)")
    parser.add_argument("--build", type=Path, default=Path(__file__).parents[2] / "build")
    arguments = parser.parse_intermixed_args()
    if unknown := set(arguments.names) - {known.name for known in MODELS}:
        parser.error(f"no such model: {', '.join(sorted(unknown))}")
    print("| Model | Rounds | Seconds | Bound | Incumbent | Gap | Residual | Cbc's bound |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    failed = False
    for known in MODELS:
        if arguments.names and known.name not in arguments.names:
            continue
        path = arguments.data / known.file
        solve = [arguments.build / "proxbundle", "solve", path, "--json", "--time-limit", 3600]
        if known.at_least is not None:
            solve += ["--cutoff", known.at_least]
        output, seconds = run(*solve, "--workers", 1)
        one, four = json.loads(output), json.loads(run(*solve, "--workers", 4)[0])
        missed = failures(known, one) + [f"{x} with 4 workers" for x in failures(known, four)]
        # When the bound meets the incumbent depends on the clock.
        timed = any("incumbent" in result["message"] for result in (one, four))
        timed |= known.has_slow_blocks
        if not timed and (one["bound"], one["rounds"]) != (four["bound"], four["rounds"]):
            missed.append("the same run with 4 workers")
        forms = {"bound": ".10g", "incumbent": ".10g", "gap": ".2%", "residual": ".0e"}
        cells = ["" if one.get(key) is None else format(one[key], forms[key]) for key in forms]
        cells = [known.name, one["rounds"], f"{seconds:.1f}", *cells]
        print("|", *(f"{x} |" for x in [*cells, cbc_bound(arguments.build, path, seconds)]))
        for check in missed:
            print(f"FAILED {known.name}: expected {check}")
        sys.stdout.flush()
        failed |= bool(missed)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
