"""Models without a block file."""

import random
import re
import shutil

import highspy
import pytest

from harness import ROOT, cli, data_file, solve, within_tolerance
from random_milps import optimum_by_highs, random_milp

PLANTS = ROOT / "examples" / "plants.lp"


def scrambled(source, target):
    """The same model, with its rows in another order and names that say nothing."""
    highs, copy = highspy.Highs(), highspy.Highs()
    for solver in highs, copy:
        solver.setOptionValue("output_flag", False)
    highs.readModel(str(source))
    lp, draw = highs.getLp(), random.Random(1)
    copy.passModel(lp)
    copy.deleteRows(lp.num_row_, list(range(lp.num_row_)))
    for place, i in enumerate(draw.sample(range(lp.num_row_), lp.num_row_)):
        _, columns, values = highs.getRowEntries(i)
        copy.addRow(lp.row_lower_[i], lp.row_upper_[i], len(columns), columns, values)
        copy.passRowName(place, "".join(draw.choices("abcdfghjk", k=12)))
    for j in range(lp.num_col_):
        copy.passColName(j, "".join(draw.choices("mnpqrstuv", k=12)))
    copy.writeModel(str(target))
    return target


def test_blocks_are_found_named_and_written(tmp_path, server):
    model = shutil.copy(PLANTS, tmp_path)
    done = server.cli("solve", model, "--session", "s", "--write-blocks", tmp_path / "found.dec")
    assert re.search(r"no block file is beside it; found \d+ blocks and \d+ linking", done.stderr)
    # Only the same decomposition can resume the session.
    again = server.solve(model, "--session", "s", "--blocks", tmp_path / "found.dec")
    assert again["bound"] == within_tolerance(solve(PLANTS)["bound"])
    server.cli("worker", model, "--session", "s")


def test_a_model_without_structure_is_one_block(tmp_path):
    rows = "\n".join(f"{2 + i} a + {7 - i} b + {3 + i * i} c <= {20 + i}" for i in range(3))
    (tmp_path / "m.lp").write_text(f"max 3 a + 4 b + 5 c\nst\n{rows}\ngeneral\n a b c\nend")
    done = cli("solve", tmp_path / "m.lp")
    assert "a MIP solver would suit it better" in done.stderr
    assert re.search(r"^gap +0$", done.stdout, re.MULTILINE)


def test_blocks_are_not_written_over_an_input_or_for_other_formats(tmp_path):
    model = shutil.copy(PLANTS, tmp_path)
    assert "already uses" in cli("solve", model, "--write-blocks", model, code=2).stderr
    for name in "fleet.cor", "assignment.txt":
        done = cli("solve", ROOT / "examples" / name, "--write-blocks", tmp_path / "x", code=2)
        assert "for MPS and LP models" in done.stderr


@pytest.mark.parametrize("scramble", [False, True])
@pytest.mark.parametrize(
    ("name", "sign", "bound"),
    [
        ("gap8_4.txt.lp", -1, 1118.5),
        ("TEST0055.lp", 1, 10.984),
        ("N1C1W4_M.BPP.lp", 1, 40.5),
        ("noswot.mps", 1, -41.2),
        ("retail3.mps", 1, 508.2997564),
    ],
)
def test_public_models_get_the_bound_of_their_block_files(tmp_path, name, sign, bound, scramble):
    source = data_file(f"blockmip/{name}")
    model = scrambled(source, tmp_path / "m.mps") if scramble else shutil.copy(source, tmp_path)
    found = solve(model, "--heuristic-time", 0, "--workers", 1)["bound"]
    assert sign * found >= sign * bound - 2e-6 * abs(bound)


@pytest.mark.parametrize("seed", range(4))
def test_stock_balances_stay_in_their_items_blocks(tmp_path, seed):
    model = random_milp(seed, "lots")
    path, flags = model.write(tmp_path), ["--heuristic-time", 0, "--workers", 1]
    by_item = model.sign * solve(path, *flags)["bound"]
    path.with_suffix(".dec").unlink()
    found = model.sign * solve(path, *flags)["bound"]
    assert by_item * (1 - 2e-6) <= found <= optimum_by_highs(model) * (1 + 2e-6)
