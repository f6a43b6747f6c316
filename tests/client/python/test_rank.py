import os
import shutil
import sys

import numpy as np
import pytest
from scipy import optimize

import proxbundle
import ranks
from proxbundle._rank import _LAUNCHERS
from support import ROOT, figure, near, run


@pytest.fixture
def share(monkeypatch):
    for names in _LAUNCHERS:
        for name in names:
            monkeypatch.delenv(name, raising=False)

    def with_environment(text):
        for setting in text.split():
            monkeypatch.setenv(*setting.split("="))
        return list(proxbundle.share(5))

    return with_environment


@pytest.mark.parametrize(
    ("environment", "expected"),
    [
        ("", [0, 1, 2, 3, 4]),
        ("OMPI_COMM_WORLD_RANK=1 OMPI_COMM_WORLD_SIZE=3", [1, 4]),
        ("PMI_RANK=0 PMI_SIZE=2 SLURM_PROCID=1 SLURM_STEP_NUM_TASKS=4", [0, 2, 4]),
        ("SLURM_PROCID=1 SLURM_STEP_NUM_TASKS=2", [1, 3]),
        ("SLURM_PROCID=0 SLURM_NTASKS=4", [0, 1, 2, 3, 4]),
        ("JOB_COMPLETION_INDEX=2 PROXBUNDLE_WORLD_SIZE=3", [2]),
        ("PROXBUNDLE_RANK=6 PROXBUNDLE_WORLD_SIZE=8", [1]),
    ],
)
def test_share(share, environment, expected):
    assert share(environment) == expected


@pytest.mark.parametrize(
    ("environment", "message"),
    [
        ("JOB_COMPLETION_INDEX=2", "PROXBUNDLE_WORLD_SIZE is ''"),
        ("PMI_RANK=x PMI_SIZE=2", "PMI_RANK is 'x'"),
        ("PMI_RANK=2 PMI_SIZE=2", "below PMI_SIZE"),
    ],
)
def test_a_bad_rank_is_named(share, environment, message):
    with pytest.raises(ValueError, match=message):
        share(environment)


def mpirun(count, *command):
    if shutil.which("mpirun") is None:
        pytest.skip("there is no mpirun")
    flags = ["--oversubscribe", "--bind-to", "none", "--host", f"localhost:{count}"]
    flags += ["--mca", "oob_tcp_if_include", "lo", "--mca", "plm", "isolated"]
    flags += ["--allow-run-as-root"] if os.geteuid() == 0 else []
    return run("mpirun", *flags, "-n", str(count), *command)


def test_python_ranks_under_mpirun(client):
    output = mpirun(3, sys.executable, ROOT / "examples" / "ranks.py", client.address)
    median = optimize.minimize(lambda x: np.linalg.norm(ranks.SITES - x, axis=1).sum(), np.zeros(3))
    for rank in range(3):
        label = f"served {list(range(rank, 12, 3))}: converged at"
        assert figure(output, label) == near(median.fun)
