"""`solve` and `worker` on MPS, LP and SMPS files."""

import gzip
import shutil

import pytest

from harness import BINARY, PATIENCE, ROOT, cli, execute, solve, within_tolerance

EXAMPLES = ROOT / "examples"
TINY = """Maximize
 profit: 3 a + 2 b + 10
Subject To
 share: a + b <= 3.5
 own_a: 2 a <= 5
 own_b: 2 b <= 5
General
 a b
End
"""
# Each block is 0, 1 or 2. The bound takes a = 2 and b = 1.5, and b sets the price.
TINY_BOUND, TINY_OPTIMUM, TINY_PRICE = 19, 18, 2
TINY_BLOCKS = "NBLOCKS\n2\nBLOCK 1\nown_a\nBLOCK 2\nown_b\n"


def write_tiny(folder, text=TINY, blocks=TINY_BLOCKS):
    (folder / "tiny.dec").write_text(blocks)
    (folder / "tiny.lp").write_text(text)
    return folder / "tiny.lp"


def read_values(path):
    title, *lines = path.read_text().splitlines()
    return float(title.split()[-1]), {name: float(x) for name, x in map(str.split, lines)}


def test_reports_and_writes_the_bound_the_solution_and_the_prices(tmp_path):
    files = ["--solution", tmp_path / "x.sol", "--multipliers", tmp_path / "y.txt"]
    summary = solve(write_tiny(tmp_path), *files)
    assert summary["bound"] == within_tolerance(TINY_BOUND)
    assert summary["incumbent"] == TINY_OPTIMUM
    assert summary["gap"] == within_tolerance(1 / 19)
    assert summary["residual"] <= 1e-5
    assert read_values(tmp_path / "x.sol") == (TINY_OPTIMUM, {"a": 2, "b": 1})
    assert read_values(tmp_path / "y.txt") == (
        summary["bound"],
        {"share": pytest.approx(TINY_PRICE, abs=1e-4)},
    )


def test_the_prices_of_a_search_are_headed_by_the_bound_that_they_give(tmp_path):
    summary = solve(write_tiny(tmp_path), "--branch", "--multipliers", tmp_path / "y.txt")
    assert summary["bound"] == within_tolerance(TINY_OPTIMUM)
    bound, prices = read_values(tmp_path / "y.txt")
    price = prices["share"]
    assert bound == within_tolerance(
        10 + 3.5 * price + 2 * max(3 - price, 0) + 2 * max(2 - price, 0)
    )


SAVES = {
    "windows": lambda text: b"\xef\xbb\xbf" + text.replace("\n", "\r\n\r\n").encode(),
    "utf16": lambda text: text.replace("  ", "\t").encode("utf-16"),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("save", SAVES)
@pytest.mark.parametrize("name", ["plants.lp", "rolls.mps", "fleet.sto"])
def test_a_model_gives_the_same_result_however_it_was_saved(tmp_path, name, save):
    suffix = ".gz" if save == "gzip" else ""
    for file in EXAMPLES.glob(name.split(".")[0] + ".*"):
        (tmp_path / (file.name.upper() + suffix)).write_bytes(SAVES[save](file.read_text()))
    clean, saved = solve(EXAMPLES / name), solve(tmp_path / (name.upper() + suffix))
    assert saved | {"seconds": 0} == clean | {"seconds": 0}


@pytest.mark.parametrize(
    ("text", "blocks", "message"),
    [
        (TINY, TINY_BLOCKS.replace("own_b", "own_c"), "tiny.dec:6: the model has no row 'own_c'"),
        (TINY.replace("End\n", ""), TINY_BLOCKS, "tiny.lp:8: the file ends before End"),
        (TINY.replace("General", "SOS"), TINY_BLOCKS, "tiny.lp:7: section 'SOS' is not supported"),
    ],
)
def test_a_bad_file_gets_its_line_and_cause(tmp_path, text, blocks, message):
    done = cli("solve", write_tiny(tmp_path, text, blocks), "--json", code=2)
    assert message in done.stderr


def test_bad_flags_are_refused_before_the_run(tmp_path):
    model = write_tiny(tmp_path)
    for flags, message in [
        (["--solution", tmp_path / "no/x.sol"], "cannot write"),
        (["--solution", "tiny.lp"], "already uses this file"),
        (["--multipliers", "tiny.dec"], "already uses this file"),
        (["--solution", "x", "--multipliers", "./x"], "already uses this file"),
        (["--block-gap", "nan"], "not a number from 0 up"),
    ]:
        assert message in cli("solve", model, *flags, code=2, cwd=tmp_path).stderr
    assert model.read_text() == TINY


@pytest.mark.parametrize(
    ("old", "new", "status", "message"),
    [
        ("2 b <= 5", "2 b = 5", "infeasible", "block 2 has no feasible point"),
        ("a + b <= 3.5", "a + b >= 4.5", "infeasible", "meet the linking rows"),
        ("a + b <= 3.5\n own_a: 2 a <=", "b <= 1\n own_a: 2 a >=", "unbounded", "unbounded"),
    ],
)
def test_the_status_is_the_models(tmp_path, old, new, status, message):
    summary = solve(write_tiny(tmp_path, TINY.replace(old, new)), code=1)
    assert (summary["status"], summary["bound"], summary["incumbent"]) == (status, None, None)
    assert message in summary["message"]


@pytest.mark.parametrize("name", ["plants.lp", "fleet.cor"])
def test_worker_processes_give_the_run_of_solve_alone(processes, server, name):
    model = EXAMPLES / name
    workers = [processes.worker(server, model, "run") for _ in range(4)]
    shared, alone = server.solve(model, "--session", "run", "--workers", 0), solve(model)
    assert [worker.wait(PATIENCE) for worker in workers] == [0] * 4
    assert (shared["bound"], shared["rounds"]) == (alone["bound"], alone["rounds"])
    assert shared["incumbent"] == within_tolerance(alone["incumbent"])


def test_a_worker_refuses_the_session_of_another_model(tmp_path, server):
    server.solve(write_tiny(tmp_path), "--session", "run")
    other = write_tiny(tmp_path, TINY.replace("2 a <= 5", "2 a <= 7"))
    assert "another model" in server.cli("worker", other, "--session", "run", code=2).stderr


def test_an_outside_project_links_the_coordinator(tmp_path, server):
    execute("cmake", "--install", BINARY.parent, "--prefix", tmp_path / "usr")
    shutil.copytree(EXAMPLES / "decomposition", tmp_path / "project")
    prefix = f"-DCMAKE_PREFIX_PATH={tmp_path}/usr"
    execute("cmake", "-G", "Ninja", "-S", tmp_path / "project", "-B", tmp_path / "build", prefix)
    execute("cmake", "--build", tmp_path / "build")
    words = execute(tmp_path / "build/prices", server.address).stdout.replace(",", "").split()
    # At full output the generators cost 15, 25 and 40 a unit: 100 * 15 + 30 * 25.
    assert [float(word) for word in words[1::2]] == pytest.approx([2250, 25], rel=1e-5)
