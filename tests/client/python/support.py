"""Problems with known solutions, and helpers for processes."""

import os
import subprocess
import sys
import threading
import time
from concurrent.futures import Future
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, sparse

ROOT = Path(__file__).resolve().parents[3]
PATIENCE = 120
LONG = bool(os.environ.get("PROXBUNDLE_LONG_TESTS"))


def public_data(name):
    path = Path(os.environ.get("PROXBUNDLE_DATA_DIR", ROOT.parent / "shared" / "data"), name)
    if not path.exists():
        pytest.skip(f"PROXBUNDLE_DATA_DIR has no {name}")
    return path


def near(value, tolerance=1e-6):
    return pytest.approx(value, rel=0, abs=tolerance * (1 + abs(value)))


def distance_to(target):
    """The 1-norm of x - target."""
    return lambda x: (np.abs(x - target).sum(), np.sign(x - target))


def max_affine(slopes, offsets, x):
    values = slopes @ x + offsets
    return values.max(), slopes[values.argmax()]


class Polyhedral:
    """A sum of maxima of random affine functions, each bounded below."""

    def __init__(self, seed=0, dimension=6, components=3):
        random = np.random.default_rng(seed)
        self.dimension, self.components = dimension, components
        self.slopes = random.normal(size=(components, 3 * dimension, dimension))
        self.slopes -= self.slopes.mean(1, keepdims=True)
        self.offsets = 3 * random.normal(size=(components, 3 * dimension))
        self.x0 = 3 * random.normal(size=dimension)
        self.oracles = [
            partial(max_affine, *p) for p in zip(self.slopes, self.offsets, strict=True)
        ]

    def __call__(self, x):
        values, subgradients = zip(*(oracle(x) for oracle in self.oracles), strict=True)
        return np.array(values), np.array(subgradients)

    def solve(self, lower=-np.inf, upper=np.inf, linear=0.0, constraints=None):
        """The minimiser and the minimum, from HiGHS."""
        n, k = self.dimension, self.components
        epigraphs = np.repeat(-np.eye(k), self.offsets.shape[1], 0)
        rows = [(np.c_[self.slopes.reshape(-1, n), epigraphs], -np.inf, -self.offsets.ravel())]
        if constraints is not None:
            matrix = sparse.csr_matrix(constraints[0]).toarray()
            rows.append((np.c_[matrix, np.zeros((len(matrix), k))], *constraints[1:]))
        free = np.full(k, np.inf)
        solution = optimize.milp(
            np.r_[np.broadcast_to(linear, n), np.ones(k)],
            constraints=[optimize.LinearConstraint(*row) for row in rows],
            bounds=(
                np.r_[np.broadcast_to(lower, n), -free],
                np.r_[np.broadcast_to(upper, n), free],
            ),
        )
        assert solution.success
        return solution.x[:n], solution.fun

    @property
    def minimum(self):
        return self.solve()[1]


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.01)
    return value


def in_background(function, *args, **kwargs):
    """Like an executor's submit, but a call that hangs cannot hang the interpreter's exit."""
    future = Future()

    def run():
        try:
            future.set_result(function(*args, **kwargs))
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=10 * PATIENCE, **options)
    assert done.returncode == 0, (
        f"{command} exited with {done.returncode}:\n{done.stdout}{done.stderr}"
    )
    return done.stdout


def commit_all(folder):
    settings = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    settings += ["-c", "commit.gpgsign=false"]
    for command in (["init"], ["add", "."], [*settings, "commit", "-m", "Add the sources"]):
        run("git", *command, cwd=folder)


def pip(environment, *arguments):
    run(sys.executable, "-m", "pip", "--python", environment / "bin" / "python", *arguments)


def run_example(name, *arguments, cwd):
    return run(sys.executable, ROOT / "examples" / name, *arguments, cwd=cwd)


def figure(output, label):
    """The number after `label` in a program's output."""
    return float(output.split(label)[1].split()[0])


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()[0] != "Z"
    except OSError:
        return False


def children(pid):
    found = set()
    for stat in Path("/proc").glob("[0-9]*/stat"):
        try:
            if int(stat.read_text().rsplit(")", 1)[1].split()[1]) == pid:
                found.add(int(stat.parent.name))
        except OSError:
            continue
    return found


class ServerProcess:
    """A server that can be killed, and started again on the same port and store."""

    def __init__(self, data_dir, flags):
        self.folder = data_dir
        self.address, self._flags = "127.0.0.1:0", ["--data-dir", data_dir, *flags]
        self.start()

    def start(self):
        command = [os.environ["PROXBUNDLE_BINARY"], "serve", "--exit-with-stdin", *self._flags]
        self.process = subprocess.Popen(
            [*command, "--listen", self.address], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        self.address = self.process.stdout.readline().decode().split()[-1]

    def kill(self, gently=False):
        with self.process:
            self.process.terminate() if gently else self.process.kill()

    def restart(self, gently=False):
        self.kill(gently)
        self.start()
