"""What one session costs a server, by its shape and its number of workers.

Usage, after ./run.sh test: .venv/bin/python tests/benchmarks/sizing.py build/proxbundle
"""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import proxbundle

ROUNDS = 30
BINARY = sys.argv[1]
ENVIRONMENT = os.environ | {"OPENBLAS_NUM_THREADS": "1"}


def dense_session(variables, components, address, folder):
    """Each component is the 1-norm of the distance to a point of its own."""
    targets = np.random.default_rng(0).normal(size=(components, variables)) + 3

    def oracle(x):
        offsets = x - targets
        return np.abs(offsets).sum(1), np.sign(offsets)

    start = np.zeros(variables)
    limits = {"max_rounds": ROUNDS, "tolerance": 1e-12, "session_id": "s"}
    proxbundle.minimize(oracle, start, components=components, server=address, **limits)


def assignment_session(workers, address, folder):
    """An assignment problem of 256 agents and 512 jobs, with a share for each process."""
    random = np.random.default_rng(0)
    weights = random.integers(5, 40, (256, 512))
    costs = 55 - weights + random.integers(-10, 11, weights.shape)
    numbers = np.r_[weights.shape, costs.ravel(), weights.ravel(), weights.sum(1) // 320]
    np.savetxt(folder / "model", numbers, fmt="%d")
    command = [BINARY, "worker", folder / "model", "--server", address, "--session", "s", "--quiet"]
    job = ENVIRONMENT | {"PROXBUNDLE_WORLD_SIZE": str(workers)}
    processes = [
        subprocess.Popen(
            [*command, f"--max-rounds={ROUNDS}"], env=job | {"PROXBUNDLE_RANK": str(i)}
        )
        for i in range(workers)
    ]
    for process in processes:
        process.wait()


def measure(name, run):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        command = [BINARY, "serve", "--listen=127.0.0.1:0", f"--data-dir={folder}/store"]
        command += ["--log-level=warn", "--exit-with-stdin"]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen(command, text=True, env=ENVIRONMENT, **pipes) as server:
            address = server.stdout.readline().split()[-1]
            run(address, folder)
            watch = [BINARY, "sessions", "watch", "s", "--past-only", "--json", "--server", address]
            rounds = len(subprocess.check_output(watch).splitlines())
            status = Path(f"/proc/{server.pid}/status").read_text()
            peak = int(status.split("VmHWM:")[1].split()[0]) / 1024
            ticks = Path(f"/proc/{server.pid}/stat").read_text().split()[13:15]
        seconds = sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")
        store = sum(path.stat().st_size for path in (folder / "store").iterdir()) / 2**20
        print(f"| {name} | {rounds} | {1e3 * seconds / rounds:.0f} | {peak:.0f} | {store:.1f} |")


print("| session | rounds | CPU ms a round | peak MiB | store MiB |\n|---|---|---|---|---|")
for shape in (100, 10), (10_000, 10), (1_000_000, 1), (100, 1_000), (100, 10_000):
    measure("n = {:,}, {:,} dense components".format(*shape), partial(dense_session, *shape))
for count in 1, 256:
    measure(f"n = 512, 256 sparse components, {count} workers", partial(assignment_session, count))
