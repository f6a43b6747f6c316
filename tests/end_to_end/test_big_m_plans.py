"""Plain `solve` on production plans whose big M nothing bounds, against HiGHS with a small one."""

import json
import os
import subprocess
from math import inf

import pytest

from harness import BINARY, PATIENCE, environment
from random_milps import SMALL_M, optimum_by_highs, random_milp

SEEDS = range(*map(int, os.environ.get("PROXBUNDLE_SEEDS", "0,60").split(",")))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_dual_converges_and_the_incumbent_is_good(tmp_path, seed):
    model = random_milp(seed, "plans")
    command = [BINARY, "solve", model.write(tmp_path), "--json", "--quiet", "--workers", "1"]
    done = subprocess.run(command, env=environment(), capture_output=True, timeout=PATIENCE)
    summary = json.loads(done.stdout)
    optimum = optimum_by_highs(random_milp(seed, "plans", SMALL_M))
    if optimum == inf:
        assert summary["status"] == "infeasible", summary
        return
    assert summary["status"] == "converged", summary
    assert "gap is" not in summary["message"]
    size = 1 + abs(optimum)
    assert model.sign * summary["bound"] <= optimum + 2e-6 * size
    assert -2e-6 * size <= model.sign * summary["incumbent"] - optimum <= 0.01 * size
