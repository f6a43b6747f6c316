"""Checks that reading and finishing grow with a model's size, and that a time limit holds.

    python tests/benchmarks/model_scaling.py

It needs build/proxbundle, and an idle machine. The exit code is 1 if a target is missed.
"""

import argparse
import gzip
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
MODELS = ROOT / "tests/end_to_end/models"
# For ten times the size.
MOST_GROWTH = 20


@dataclass
class Usage:
    seconds: float
    cpu_seconds: float
    after_last_round: float
    mebibytes: float


def solve(binary: Path, *arguments: object) -> Usage:
    start = last_round = time.monotonic()
    command = [str(word) for word in (binary, "solve", *arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        for line in process.stderr or []:
            if line[:6].strip().isdigit():
                last_round = time.monotonic()
        usage = os.wait4(process.pid, 0)[2]
    end = time.monotonic()
    cpu_seconds = usage.ru_utime + usage.ru_stime
    return Usage(end - start, cpu_seconds, end - last_round, usage.ru_maxrss / 1024)


def long_line(folder: Path, terms: int) -> Path:
    with (folder / "line.lp").open("w") as file:
        file.write("min\n")
        file.writelines(f"+x{j}" for j in range(terms))
        file.write("\nend\n")
    return folder / "line.lp"


def hidden_blocks(folder: Path) -> Path:
    """A million terms in 1,000 blocks, whose shuffled rows no name, type or length tells apart."""
    draw = random.Random(1)
    starts = [(100 * (i // 100), 100) for i in range(100_000)] + [(0, 100_000)] * 3000
    draw.shuffle(starts)
    with (folder / "hidden.lp").open("w") as file:
        file.write("min x0\nst\n")
        for first, width in starts:
            columns = draw.sample(range(first, first + width), draw.randint(5, 15))
            file.write("".join(f"+{draw.randint(1, 9)} x{j}" for j in columns) + " <= 20\n")
        file.write("end\n")
    return folder / "hidden.lp"


def scenarios(folder: Path, count: int) -> Path:
    for suffix in "cor", "tim":
        shutil.copy(MODELS / f"set.{suffix}", folder / f"many.{suffix}")
    draw = random.Random(1).uniform
    lines = [f" SC s{k} ROOT {1 / count} B\n RHS d {draw(2, 90):.4f}" for k in range(count)]
    (folder / "many.sto").write_text("\n".join(["STOCH", "SCENARIOS", *lines, "ENDATA"]))
    return folder / "many.cor"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=ROOT / "build/proxbundle")
    binary = parser.parse_args().binary
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "blank.lp.gz").write_bytes(gzip.compress(b"\n" * 2**20) * 256)
        blank = solve(binary, folder / "blank.lp.gz")
        # A missing block file ends a run once the model is read, and a missing folder once its
        # blocks are found.
        read, found = ["--blocks", folder / "none"], ["--write-blocks", folder / "none" / "x"]
        short, long = (solve(binary, long_line(folder, terms), *read) for terms in (10**5, 10**6))
        hidden = hidden_blocks(folder)
        finding = (
            solve(binary, hidden, *found).cpu_seconds - solve(binary, hidden, *read).cpu_seconds
        )
        flags = ["--max-rounds", 2, "--heuristic-time", 0]
        few, many = (solve(binary, scenarios(folder, count), *flags) for count in (1000, 10000))
        limited = [MODELS / "ring300.cor", folder / "many.cor"]
        late = max(solve(binary, path, "--time-limit", 1).seconds for path in limited) - 1
    print(f"256 MiB of newlines, gzipped: {blank.cpu_seconds:.2f} s, {blank.mebibytes:.0f} MiB")
    print(f"past --time-limit 1: {late:.2f} s")
    print(f"CPU seconds to find blocks in a million terms: {finding:.2f}")
    missed = late > 1 or finding > 5
    for what, small, large in [
        ("CPU seconds to read 100,000 and a million terms", short.cpu_seconds, long.cpu_seconds),
        ("MiB for the same", short.mebibytes, long.mebibytes),
        (
            "seconds to finish 1,000 and 10,000 scenarios",
            few.after_last_round,
            many.after_last_round,
        ),
    ]:
        print(f"{what}: {small:.2f} and {large:.2f}, {large / small:.1f} times")
        missed |= large > MOST_GROWTH * small
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
