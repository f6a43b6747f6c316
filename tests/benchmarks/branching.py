"""Times `solve --branch` beside GCG and HiGHS, one thread each, and prints Markdown tables.

    python tests/benchmarks/branching.py DATA_FOLDER --gcg GCG_PYTHON [MODEL ...]

GCG_PYTHON is the interpreter of an environment with pygcgopt. Times are CPU seconds to a proven
gap: ours of the whole process, and the peers' of reading and solving alone.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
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
# With the gap that each is solved to. HiGHS gets the extensive forms, from the `benchmarks` target.
OTHERS = {
    "gap/c05100": (1931, 1e-4),
    "siplib/sizes3.cor": (226191.4037, 1e-4),
    "siplib/sslp_5_25_50.cor": (-121.6, 1e-4),
    "siplib/sslp_15_45_5.cor": (-262.4, 1e-4),
    "siplib/dcap233_200.cor": (1834.565368, 1e-3),
}
WRITER = Path(BINARY).parent / "tests" / "client" / "decomposition" / "write_whole_model"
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
highs.setOptionValue("mip_rel_gap", float(sys.argv[3]))
highs.readModel(sys.argv[2])
highs.run()
proven = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
print(json.dumps([time.process_time() - began, highs.getObjectiveValue() if proven else None]))
"""


def last_json(*command):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(list(map(str, command)), env=environment, capture_output=True, text=True)
    return json.loads(done.stdout.splitlines()[-1])


def ours(model, limit, gap=1e-4):
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    flags = ["--branch", "--gap", gap, "--json", "--quiet", "--workers", 1, "--time-limit", limit]
    summary = last_json(BINARY, "solve", model, *flags)
    seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    return seconds, summary["incumbent"] if summary["status"] == "optimal" else None, summary


def cell(seconds, value, optimum, gap=1e-4):
    if value is None:
        return f"unfinished at {seconds:.0f}"
    if abs(value - optimum) > gap * abs(optimum):
        sys.exit(f"a solver gives {value} where the optimum is {optimum}")
    return f"{seconds:.2f}"


def print_row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def compare_with_gcg(names, data, gcg, limit):
    ratios = {"GCG": [], "HiGHS": []}
    print("| Model | Optimum | Nodes | proxbundle | GCG | HiGHS |\n|---|--:|--:|--:|--:|--:|")
    for name in names:
        model = data / "blockmip" / name
        blocks = [path for path in map(model.with_suffix, (".dec", ".blk")) if path.exists()]
        *own, summary = ours(model, limit)
        peers = {
            "GCG": last_json(gcg, "-c", GCG, limit, model, *blocks),
            "HiGHS": last_json(sys.executable, "-c", HIGHS, limit, model, 1e-4),
        }
        for peer, (seconds, _) in peers.items():
            ratios[peer].append(max(own[0], FLOOR) / max(seconds, FLOOR))
        cells = [cell(*result, MODELS[name]) for result in (own, *peers.values())]
        print_row(name.split(".")[0], MODELS[name], summary["nodes"], *cells)
    for peer, each in ratios.items():
        print(f"Our time over {peer}'s, as a geometric mean: {geometric_mean(each):.2f}")


def compare_on_others(names, data, limit):
    print("| Model | Gap | Nodes | proxbundle | HiGHS |\n|---|--:|--:|--:|--:|")
    for name in names:
        optimum, gap = OTHERS[name]
        *own, summary = ours(data / name, limit, gap)
        peer = ""
        if name.endswith(".cor"):
            with tempfile.TemporaryDirectory() as folder:
                command = [WRITER, data / name, f"{folder}/whole.mps"]
                subprocess.run(command, check=True, capture_output=True)
                whole = next(Path(folder).iterdir())
                result = last_json(sys.executable, "-c", HIGHS, limit, whole, gap)
            peer = cell(*result, optimum, gap)
        print_row(Path(name).stem, gap, summary["nodes"], cell(*own, optimum, gap), peer)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("models", nargs="*", default=[*MODELS, *OTHERS])
    parser.add_argument("--gcg", required=True)
    parser.add_argument("--time-limit", type=float, default=120)
    given = parser.parse_intermixed_args()
    if unknown := set(given.models) - {*MODELS, *OTHERS}:
        parser.error(f"no such model: {', '.join(sorted(unknown))}")
    if names := [name for name in given.models if name in MODELS]:
        compare_with_gcg(names, given.data, given.gcg, given.time_limit)
    if names := [name for name in given.models if name in OTHERS]:
        compare_on_others(names, given.data, given.time_limit)


if __name__ == "__main__":
    main()
