"""Numbers that are large by their origin or their unit alone give no wrong answer."""

import json
import os
import subprocess

import pytest

from harness import BINARY, PATIENCE, environment, solve, within_tolerance
from random_milps import optimum_by_highs, random_milp

SEEDS = range(*map(int, os.environ.get("PROXBUNDLE_SEEDS", "0,8").split(",")))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("origin", [10**6, 1_700_000_000])
@pytest.mark.parametrize("flags", [[], ["--branch"]])
def test_time_stamps_give_no_room_to_be_late(tmp_path, flags, origin, seed):
    model = random_milp(seed, "schedule", origin=origin)
    command = [BINARY, "solve", model.write(tmp_path), "--json", "--workers", "1", *flags]
    done = subprocess.run(command, env=environment(), capture_output=True, timeout=PATIENCE)
    summary = json.loads(done.stdout)
    optimum = optimum_by_highs(random_milp(seed, "schedule", origin=0))
    room = 2e-6 * (1 + optimum)
    assert model.sign * summary["bound"] <= optimum + room, summary
    assert model.sign * summary["incumbent"] >= optimum - room, summary
    if summary["status"] == "optimal":
        assert model.sign * summary["incumbent"] <= optimum + 100 * room


@pytest.mark.parametrize("unit", [1, 1e4, 1e8])
def test_a_first_stage_in_small_units(tmp_path, unit):
    rows = "".join(
        f" stock{k}: y{k} - x <= 0\n demand{k}: y{k} <= {demand * unit}\n"
        for k, demand in enumerate([200, 600, 1100])
    )
    (tmp_path / "m.lp").write_text(f"min 2 x - 1.25 y0 - 2.5 y1 - 1.25 y2\nst\n{rows}end")
    blocks = "".join(f" BLOCK {k + 1} stock{k} demand{k}" for k in range(3))
    (tmp_path / "m.dec").write_text(f"NBLOCKS 3{blocks}")
    summary = solve(tmp_path / "m.lp")
    # The newsvendor orders the middle demand: 1200 - 250 - 1500 - 750.
    assert summary["bound"] == within_tolerance(-1300 * unit)
    assert summary["incumbent"] == within_tolerance(-1300 * unit)
