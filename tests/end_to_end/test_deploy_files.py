import json
import os
import shutil
import sys
from pathlib import Path

import pytest
import yaml

from harness import ASSIGNMENT, BINARY, ROOT, SET_COVER, cli, eventually, execute, within_tolerance

DEPLOY = ROOT / "deploy"
TOOLS = Path(sys.executable).parent

# Starts two tasks as srun does.
FAKE_SRUN = """#!/bin/sh
echo "srun $2 with no_proxy=$no_proxy" >&2
shift 2
export SLURM_STEP_NUM_TASKS=2
SLURM_PROCID=0 "$@" &
SLURM_PROCID=1 "$@"
wait $!
"""


def test_the_dockerfile_passes_hadolint():
    execute(TOOLS / "hadolint", ROOT / "Dockerfile")


def test_compose_meets_its_schema():
    schema = ["--builtin-schema", "vendor.compose-spec"]
    execute(TOOLS / "check-jsonschema", *schema, DEPLOY / "compose/compose.yaml")


def test_the_workflow_meets_its_schema_and_runs_every_build():
    workflow = ROOT / ".github/workflows/ci.yml"
    execute(TOOLS / "check-jsonschema", "--builtin-schema", "vendor.github-workflows", workflow)
    jobs = yaml.safe_load(workflow.read_text())["jobs"].values()
    commands = {step.get("run") for job in jobs for step in job["steps"]}
    assert commands >= {".ci/run", "./run.sh wheel", "docker build --tag proxbundle ."}


def test_the_kubernetes_manifests_meet_their_schemas():
    execute(TOOLS / "kubernetes-validate", "--strict", *DEPLOY.glob("kubernetes/*.yaml"))
    job = yaml.safe_load((DEPLOY / "kubernetes/workers.yaml").read_text())["spec"]
    variables = {v["name"]: v["value"] for v in job["template"]["spec"]["containers"][0]["env"]}
    assert job["completions"] == job["parallelism"] == int(variables["PROXBUNDLE_WORLD_SIZE"])


def test_the_systemd_unit_verifies(tmp_path):
    unit = (DEPLOY / "systemd/proxbundle.service").read_text()
    (tmp_path / "proxbundle.service").write_text(unit.replace("/usr/bin/proxbundle", str(BINARY)))
    done = execute("systemd-analyze", "verify", tmp_path / "proxbundle.service")
    assert "proxbundle.service" not in done.stderr


def test_the_compose_secrets_work(processes, tmp_path):
    execute(shutil.copy(DEPLOY / "compose/make-secrets.sh", tmp_path))
    server = processes.serve("--token-file", tmp_path / "secrets/tokens")
    server.solve(ASSIGNMENT, "--token-file", tmp_path / "secrets/user_token")
    server.cli("backup", tmp_path / "copy", "--token-file", tmp_path / "secrets/user_token", code=2)
    server.cli("backup", tmp_path / "copy", "--token-file", tmp_path / "secrets/admin_token")


@pytest.mark.parametrize(
    ("model", "variables"),
    [
        (ASSIGNMENT, {}),
        (ROOT / "examples", {"MODEL_FILE": "fleet.cor"}),
        (ROOT / "examples", {"MODEL_FILE": "plants.lp", "WORKER_FLAGS": "--threads 2"}),
    ],
)
def test_the_compose_worker_reads_a_file_or_a_folder(server, model, variables):
    worker = yaml.safe_load((DEPLOY / "compose/compose.yaml").read_text())["services"]["worker"]
    assert worker["volumes"][0].endswith("}:/model:ro")
    # Compose expands variables and splits words as a shell does.
    command = f"{BINARY} {worker['command'].replace('/model', str(model))}"
    execute("bash", "-c", command, PROXBUNDLE_SERVER=server.address, **variables)
    assert server.show("example")["best_value"] > 0


def test_a_reload_of_the_systemd_unit_renews_its_copies(tmp_path):
    unit = (DEPLOY / "systemd/proxbundle.service").read_text()
    command = next(line for line in unit.splitlines() if line.startswith("ExecReload=+"))[12:]
    for folder in "etc", "proxbundle":
        (tmp_path / folder).mkdir()
    for text in "old", "new":
        (tmp_path / "etc/tokens").write_text(text)
        execute(*command.replace("/etc/proxbundle", "etc").replace("%t", ".").split(), cwd=tmp_path)
        assert (tmp_path / "proxbundle/tokens").read_text() == text


@pytest.fixture
def slurm(tmp_path):
    """The script, and variables that put stand-ins on its path."""
    (tmp_path / "srun").write_text(FAKE_SRUN)
    (tmp_path / "srun").chmod(0o755)
    path = os.pathsep.join([str(tmp_path), str(BINARY.parent), os.environ["PATH"]])
    script = ["bash", DEPLOY / "slurm/solve.sbatch", tmp_path / "run", ASSIGNMENT]
    return script, {"PATH": path, "SERVER_HOST": "127.0.0.1", "no_proxy": "site.example"}


def test_the_slurm_script_runs_under_a_stand_in_for_srun(slurm, tmp_path, example_bound):
    script, variables = slurm
    log = execute(*script, **variables, SLURM_CPUS_PER_TASK=2).stderr
    assert "serving 2 of 5" in log
    assert "srun --cpus-per-task=2 with no_proxy=127.0.0.1,site.example" in log
    result = json.loads((tmp_path / "run/result.json").read_text())
    assert result["value"] == within_tolerance(example_bound)
    assert "joined session" in execute(*script, **variables).stderr


def test_the_slurm_script_takes_new_limits_and_fails_with_its_workers(slurm):
    script, variables = slurm
    assert "round_limit" in execute(*script, "--max-rounds", 2, **variables, code=1).stdout
    assert "converged" in execute(*script, **variables, NEW_LIMITS="--max-rounds 1000").stdout
    assert "another model" in execute(*script[:-1], SET_COVER, **variables, code=1).stderr


def test_the_slurm_script_keeps_both_stores_if_the_copy_back_fails(slurm, processes, tmp_path):
    script, variables = slurm
    execute(*script, "--max-rounds", 2, **variables, code=1)
    # The folder seems to be NFS, and is full.
    stand_ins = {
        "stat": "echo nfs",
        "cp": 'case $2 in *store.new) head -c 9000 "$1" >"$2/proxbundle.db"; exit 1 ;; esac\n'
        'exec /bin/cp "$@"',
    }
    for name, body in stand_ins.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    variables |= {"SLURM_TMPDIR": tmp_path, "NEW_LIMITS": "--max-rounds 1000"}
    log = execute(*script, **variables, code=1).stderr
    (local,) = tmp_path.glob("proxbundle-store-*")
    assert str(local) in log
    assert processes.serve(store="run/store").show("run")["rounds"] == "2"
    assert processes.serve(store=local).show("run")["status"] == "STATUS_CONVERGED"


def test_the_slurm_script_keeps_the_live_store_off_a_network_folder(slurm, processes, tmp_path):
    script, variables = slurm
    # One task that never ends, on a folder that seems to be NFS.
    (tmp_path / "srun").write_text('#!/bin/sh\nshift 2\nexec "$@" --method classic --rho 1e7\n')
    (tmp_path / "stat").write_text("#!/bin/sh\necho nfs\n")
    (tmp_path / "stat").chmod(0o755)
    (tmp_path / "local").mkdir()
    variables |= {"SLURM_TMPDIR": tmp_path / "local", "BACKUP_SECONDS": 1}
    run = tmp_path / "run"

    def rounds():
        address = (run / "address").read_text().split()[-1]
        flags = ["--server", address, "--token-file", run / "token", "--json"]
        return sum(
            int(s["rounds"]) for s in json.loads(cli("sessions", "list", *flags).stdout)["sessions"]
        )

    job = processes.start(*script, "-q", **variables)
    try:
        eventually((run / "store/proxbundle.db").exists)
        assert list(tmp_path.glob("local/*/proxbundle.db-wal"))
        assert "another job" in execute(*script, **variables, code=1).stderr
        reached = eventually(rounds)
    finally:
        job.terminate()
        assert job.wait() == 143
    assert list((tmp_path / "local").iterdir()) == []
    assert [path.name for path in (run / "store").iterdir()] == ["proxbundle.db"]
    assert int(processes.serve(store="run/store").show("run")["rounds"]) >= reached
