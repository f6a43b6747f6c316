import json
import os
import shutil
import sys
from pathlib import Path

import yaml

from harness import ASSIGNMENT, BINARY, ROOT, execute, within_tolerance

DEPLOY = ROOT / "deploy"
TOOLS = Path(sys.executable).parent

# Starts two tasks as srun does.
FAKE_SRUN = """#!/bin/sh
shift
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


def test_the_slurm_script_runs_under_a_stand_in_for_srun(tmp_path, example_bound):
    (tmp_path / "srun").write_text(FAKE_SRUN)
    (tmp_path / "srun").chmod(0o755)
    path = os.pathsep.join([str(tmp_path), str(BINARY.parent), os.environ["PATH"]])
    script = ["bash", DEPLOY / "slurm/solve.sbatch", tmp_path / "run", ASSIGNMENT]
    assert "serving 2 of 5" in execute(*script, PATH=path, SERVER_HOST="127.0.0.1").stderr
    result = json.loads((tmp_path / "run/result.json").read_text())
    assert result["value"] == within_tolerance(example_bound)
    assert "joined session" in execute(*script, PATH=path, SERVER_HOST="127.0.0.1").stderr
