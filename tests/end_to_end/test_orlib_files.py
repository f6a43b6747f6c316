import gzip

import numpy as np
import pytest

from harness import ASSIGNMENT, SET_COVER, cli, data_file, solve, within_tolerance
from independent_bounds import cover_bound, read_cover, read_numbers

SAVED_AS = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "tabs_and_blank_lines": lambda text: text.replace(" ", "\t").replace("\n", "\n\n").encode(),
    "latin1_comment": lambda text: f"# café\n{text}".encode("latin-1"),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("model", [ASSIGNMENT, SET_COVER], ids=lambda path: path.stem)
def test_a_file_is_the_same_model_however_it_was_saved(model, server, tmp_path):
    clean = server.solve(model, "--session", "s")
    for name, save in SAVED_AS.items():
        (tmp_path / name).write_bytes(save(model.read_text()))
        # Another model's fingerprint could not resume the session.
        assert server.solve(tmp_path / name, "--session", "s")["bound"] == clean["bound"]


@pytest.mark.parametrize("flags", [[], ["--format", "setcover"], ["--layout", "columns"]])
def test_the_rail_layout(flags, tmp_path):
    costs, matrix = read_cover(read_numbers(SET_COVER))
    lines = [matrix.shape]
    for cost, column in zip(costs, matrix.T, strict=True):
        lines.append([cost, int(column.sum()), *(np.flatnonzero(column) + 1)])
    (tmp_path / "model").write_text("\n".join(" ".join(map(str, line)) for line in lines))
    assert solve(tmp_path / "model", *flags)["bound"] == within_tolerance(
        cover_bound(costs, matrix)
    )


@pytest.mark.parametrize(
    ("name", "format", "description"),
    [
        ("gap/d10100", "gap", "10 agents, 100 jobs"),
        ("gap/gap1.txt", "gap", "instance 1 of 5 (--instance"),
        ("setcover/rail516", "setcover", "516 rows, 47311 columns"),
    ],
)
def test_public_files_are_recognised(name, format, description):
    for flags in [], ["--format", format]:
        done = cli("solve", data_file(name), "--max-rounds", 1, *flags, code=1)
        assert description in done.stderr


def test_an_ambiguous_file_is_refused_until_a_flag_settles_it(tmp_path):
    # Costs 3 and 4 with weights 2 and 1, or two columns that cover one row.
    (tmp_path / "model").write_text("1 2\n3 4\n2 1\n2\n")
    refusal = cli("solve", tmp_path / "model", code=2).stderr
    assert "several layouts" in refusal
    assert "--format gap" in refusal
    assert solve(tmp_path / "model", "--format", "setcover")["bound"] == within_tolerance(3)


def test_a_truncated_file_gets_its_name_line_and_cause(tmp_path):
    path = tmp_path / "short.txt"
    path.write_text("".join(ASSIGNMENT.read_text().splitlines(keepends=True)[:12]))
    for flags in [], ["--format", "gap"]:
        refusal = cli("solve", path, *flags, code=2).stderr
        assert f"{path}:12: the file ends before the weight of job 1 for agent 3" in refusal


def test_other_bad_files(tmp_path):
    (tmp_path / "empty").touch()
    assert "No such file" in cli("solve", tmp_path / "missing", code=2).stderr
    assert "holds no data" in cli("solve", tmp_path / "empty", code=2).stderr
    assert "Is a directory" in cli("solve", tmp_path, code=2).stderr
    assert "from 1 to 1" in cli("solve", ASSIGNMENT, "--instance", 2, code=2).stderr


def read_values(path):
    return dict(line.split() for line in path.read_text().splitlines()[1:])


def test_an_assignment_gets_a_solution_and_prices(tmp_path):
    files = ["--solution", tmp_path / "x", "--multipliers", tmp_path / "y"]
    summary = solve(ASSIGNMENT, *files)
    numbers = np.array(read_numbers(ASSIGNMENT), float)
    agents, jobs = map(int, numbers[:2])
    costs, weights = numbers[2:-agents].reshape(2, agents, jobs)
    values = read_values(tmp_path / "x")
    x = np.array(
        [[float(values[f"x_{i + 1}_{j + 1}"]) for j in range(jobs)] for i in range(agents)]
    )
    assert (x.sum(axis=0) == 1).all()
    assert ((weights * x).sum(axis=1) <= numbers[-agents:]).all()
    assert (costs * x).sum() == summary["incumbent"] <= 1.01 * summary["rounded_bound"]
    assert list(read_values(tmp_path / "y")) == [f"job_{j + 1}" for j in range(jobs)]


def test_a_set_cover_gets_a_solution(tmp_path):
    summary = solve(SET_COVER, "--solution", tmp_path / "x")
    costs, matrix = read_cover(read_numbers(SET_COVER))
    x = np.array(list(read_values(tmp_path / "x").values()), float)
    assert (matrix @ x >= 1).all()
    assert costs @ x == summary["incumbent"] == summary["rounded_bound"]
    assert "rounds to the incumbent" in summary["message"]


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("gap/c05100", 1931),
        ("gap/d10100", 6347),
        ("gap/e40400", 44561),
        ("setcover/scp41.txt", 429),
        ("setcover/scpa1.txt", 253),
        ("setcover/scpnre1.txt", 29),
    ],
)
def test_public_files_get_a_solution_within_a_hundredth(name, optimum):
    assert optimum <= solve(data_file(name), "--workers", 1)["incumbent"] <= 1.01 * optimum


def test_infinite_numbers_forbid_a_job_or_free_an_agent(tmp_path):
    # Agent 1 cannot take job 1, nor agent 2 afford job 2. Agent 1 has room for one of 2 and 3.
    (tmp_path / "model").write_text("2 3\n1 2 3\n4 inf 9\ninf 2 2\n5 5 5\n3 inf\n")
    for flags in [], ["--branch"]:
        summary = solve(tmp_path / "model", "--format", "gap", *flags)
        assert summary["incumbent"] == summary["rounded_bound"] == 4 + 2 + 9
