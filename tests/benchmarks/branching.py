"""Times `solve --branch` beside GCG and HiGHS, one thread each, and prints a Markdown table.

    python tests/benchmarks/branching.py DATA_FOLDER --gcg GCG_PYTHON [MODEL ...]

GCG_PYTHON is the interpreter of an environment with pygcgopt. Times are CPU seconds to a proven
gap of 1e-4: ours of the whole process, and the peers' of reading and solving alone.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
from pathlib import Path
from statistics import geometric_mean

BINARY = os.environ.get("PROXBUNDLE_BINARY", Path(__file__).parents[2] / "build" / "proxbundle")
FLOOR = 0.1
# The published optima.
MODELS = {
    "block_milp.lp": -88,
    "gap4_2.txt.lp": 644,
    "gap8_4.txt.lp": 1117,
    "N1C1W4_M.BPP.lp": 41,
    "noswot.mps": -41,
    "p1250-2.lp": 412,
    "strong_d_45_15_12.lp": -8703,
    "strong_s_75_15_14.lp": -7158,
    "TEST0055.lp": 11,
}
# Each takes the time limit, the model and any block file, and prints its result as JSON.
GCG = """
import json, sys, time, pygcgopt
model = pygcgopt.Model()
model.hideOutput()
model.setParam("limits/time", float(sys.argv[1]))
model.setParam("limits/gap", 1e-4)
began = time.process_time()
for path in sys.argv[2:]:
    model.readProblem(path)
model.optimize()
proven = model.getStatus() in ("optimal", "gaplimit")
print(json.dumps([time.process_time() - began, model.getObjVal() if proven else None]))
"""
HIGHS = """
import json, sys, time, highspy
highs = highspy.Highs()
for name, value in {"output_flag": False, "threads": 1, "time_limit": float(sys.argv[1])}.items():
    highs.setOptionValue(name, value)
began = time.process_time()
highs.readModel(sys.argv[2])
highs.run()
proven = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
print(json.dumps([time.process_time() - began, highs.getObjectiveValue() if proven else None]))
"""


def last_json(*command):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(list(map(str, command)), env=environment, capture_output=True, text=True)
    return json.loads(done.stdout.splitlines()[-1])


def ours(model, limit):
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    flags = ["--branch", "--json", "--quiet", "--workers", 1, "--time-limit", limit]
    summary = last_json(BINARY, "solve", model, *flags)
    seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    return seconds, summary["incumbent"] if summary["status"] == "optimal" else None, summary


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("models", nargs="*", default=list(MODELS))
    parser.add_argument("--gcg", required=True)
    parser.add_argument("--time-limit", type=float, default=120)
    arguments = parser.parse_intermixed_args()
    limit = arguments.time_limit
    ratios = {"GCG": [], "HiGHS": []}
    print("| Model | Optimum | Nodes | proxbundle | GCG | HiGHS |\n|---|--:|--:|--:|--:|--:|")
    for name in arguments.models:
        model = arguments.data / "blockmip" / name
        blocks = [path for path in map(model.with_suffix, (".dec", ".blk")) if path.exists()]
        *own, summary = ours(model, limit)
        results = {
            "proxbundle": own,
            "GCG": last_json(arguments.gcg, "-c", GCG, limit, model, *blocks),
            "HiGHS": last_json(sys.executable, "-c", HIGHS, limit, model),
        }
        cells = []
        for solver, (seconds, value) in results.items():
            if value is not None and abs(value - MODELS[name]) > 1e-4 * abs(MODELS[name]):
                sys.exit(f"{solver} gives {value} for {name}, not {MODELS[name]}")
            cells.append(f"{seconds:.2f}" if value is not None else f"unfinished at {seconds:.0f}")
            if solver in ratios:
                ratios[solver].append(max(own[0], FLOOR) / max(seconds, FLOOR))
        title = name.split(".")[0]
        print(
            f"| {title} | {MODELS[name]} | {summary['nodes']} | {' | '.join(cells)} |", flush=True
        )
    for solver, own in ratios.items():
        print(f"\nOur time over {solver}'s, as a geometric mean: {geometric_mean(own):.2f}", end="")
    print()


if __name__ == "__main__":
    main()
