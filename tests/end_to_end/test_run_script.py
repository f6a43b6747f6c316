"""What run.sh installs, with stand-ins for the tools that would change the machine."""

import os
import shutil

import pytest

from harness import ROOT, execute

pytestmark = pytest.mark.skipif(not shutil.which("dpkg-deb"), reason="this is not Debian")

STAND_INS = {
    "dpkg-query": "echo installed g++",
    "sudo": 'exec "$@"',
    "cmake": "",
    "npm": "",
    # It has no package lists until it is updated.
    "apt-get": """echo "$*" >>"$HERE/calls"
case "$*" in
  update) : >"$HERE/lists" ;;
  *download*) [ -f "$HERE/lists" ] && dpkg-deb --build "$HERE/package" prometheus_1_all.deb ;;
esac""",
}
TOOLS = "awk bash cat dirname dpkg-deb env grep id mkdir mktemp mv readlink rm sed tar"
CONTROL = (
    "Package: prometheus\nVersion: 1\nArchitecture: all\nMaintainer: test\nDescription: test\n"
)


def script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)


@pytest.fixture
def run_sh(tmp_path):
    for name, text in STAND_INS.items():
        script(tmp_path / "bin" / name, text)
    for name in TOOLS.split():
        (tmp_path / "bin" / name).symlink_to(shutil.which(name))
    for name in ("usr/bin/prometheus", "usr/bin/promtool"):
        script(tmp_path / "package" / name, "")
    (tmp_path / "package/DEBIAN").mkdir()
    (tmp_path / "package/DEBIAN").chmod(0o755)
    (tmp_path / "package/DEBIAN/control").write_text(CONTROL)
    checkout = tmp_path / "checkout"
    lists = ["tests/requirements.txt", "examples/node/package.json"]
    lists += ["client/python/requirements-dev.txt", "client/python/pyproject.toml"]
    for name in lists:
        script(checkout / name, "")
    # The Python packages count as installed.
    (checkout / ".venv").mkdir()
    installed = "".join((checkout / name).read_text() for name in lists)
    (checkout / ".venv/installed").write_text(f"{checkout}\n{installed}")
    for name in ("run.sh", "apt-packages.txt"):
        shutil.copy(ROOT / name, checkout)
    variables = {"PATH": tmp_path / "bin", "HERE": tmp_path}
    return lambda *words, **options: execute(checkout / "run.sh", *words, **variables, **options)


def test_prometheus_is_unpacked_once_and_never_installed(run_sh, tmp_path):
    run_sh("prepare", "test")
    run_sh("prepare", "test")
    calls = (tmp_path / "calls").read_text()
    installed = next(call for call in calls.splitlines() if call.startswith("install")).split()
    assert {"chromium", "dbus-x11", "--no-install-recommends"} <= set(installed)
    assert not {"prometheus", "dbus", "g++"} & set(installed)
    assert calls.count("download prometheus") == 1
    assert os.listdir(tmp_path / "checkout/build") == ["tools"]
    assert os.access(tmp_path / "checkout/build/tools/usr/bin/promtool", os.X_OK)


def test_unpacking_fetches_package_lists_that_are_absent(run_sh, tmp_path):
    packages = run_sh("missing", "test").stdout.split()
    script(tmp_path / "bin/dpkg-query", f"printf 'installed %s\\n' g++ {' '.join(packages)}")
    run_sh("prepare", "test")
    calls = [call.split()[-1] for call in (tmp_path / "calls").read_text().splitlines()]
    assert calls == ["prometheus", "update", "prometheus"]


def test_asking_what_is_missing_installs_nothing(run_sh, tmp_path):
    missing = run_sh("missing", "wheel").stdout.split()
    assert {"cmake", "python3-venv"} <= set(missing)
    assert not {"g++", "chromium"} & set(missing)
    assert "no step 'nothing'" in run_sh("missing", "nothing", code=2).stderr
    assert not (tmp_path / "calls").exists()
