"""The root's package, which has the executable. Only the long tests compile it again."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

import proxbundle
from support import LONG, ROOT, commit_all, pip, run

tomllib = pytest.importorskip("tomllib")
pytestmark = pytest.mark.skipif(not shutil.which("dpkg-query"), reason="the wheel needs Debian")
long = pytest.mark.skipif(not LONG, reason="it compiles everything; set PROXBUNDLE_LONG_TESTS=1")

# Stands in for the compiling, and installs by the rules of a build that is done.
BUILT_ALREADY = """
cmake_minimum_required(VERSION 3.25)
project(built NONE)
add_custom_target(proxbundle)
install(SCRIPT "{build}/cmake_install.cmake" COMPONENT wheel)
"""


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The sources as they are now, committed."""
    folder = tmp_path_factory.mktemp("repository")
    names = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in names.split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    commit_all(folder)
    return folder


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    build = Path(os.environ["PROXBUNDLE_BINARY"]).parent
    if not (build / "cmake_install.cmake").exists():
        pytest.skip("PROXBUNDLE_BINARY is not in a build folder")
    folder = tmp_path_factory.mktemp("wheel")
    (folder / "CMakeLists.txt").write_text(BUILT_ALREADY.format(build=build))
    options = ["--no-deps", "--no-cache-dir", "--config-settings", f"cmake.source-dir={folder}"]
    run(sys.executable, "-m", "pip", "wheel", *options, f"git+{repository.as_uri()}", cwd=folder)
    (built,) = folder.glob("*.whl")
    return built


def works_once_installed(source, environment):
    venv.create(environment, symlinks=True)
    pip(environment, "install", "--no-deps", "--no-compile", source)
    # The dependencies are slow to unpack, so they are borrowed.
    (packages,) = environment.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    program = [ROOT / "tests/client/python/check_installed.py", ROOT / "examples/plants.lp"]
    bare = {k: v for k, v in os.environ.items() if k.startswith("OPENBLAS_")} | {"PATH": ""}
    return run(environment / "bin/python", *program, env=bare) == "The wheel works.\n"


def test_it_is_a_manylinux_wheel_for_every_python_under_60_mb(wheel):
    assert wheel.name.startswith(f"proxbundle-{proxbundle.__version__}-py3-none-manylinux_2_")
    assert wheel.stat().st_size < 60e6


def test_it_works_with_no_setting(wheel, tmp_path):
    assert works_once_installed(wheel, tmp_path / "a folder with blanks")


def test_it_has_the_whole_package_and_nothing_stray(wheel):
    names = {name for name in zipfile.ZipFile(wheel).namelist() if not name.endswith("/")}
    own = {name for name in names if not re.match(r"proxbundle(\.libs|-.*\.dist-info)/", name)}
    listing = ["git", "ls-files", "--cached", "--others", "--exclude-standard", "proxbundle"]
    package = set(run(*listing, cwd=ROOT / "client/python").split())
    assert own == package | {"proxbundle/bin/proxbundle", "_proxbundle_command.py"}


def test_all_outside_code_has_its_notice_and_a_licence_that_was_read(wheel):
    root = zipfile.Path(wheel)
    notices = root / f"proxbundle-{proxbundle.__version__}.dist-info" / "licenses"
    index = (notices / "THIRD-PARTY.txt").read_text()
    for library in (root / "proxbundle.libs").iterdir():
        assert f"  - {library.name}\n" in index
    licences = dict(re.findall(r"^(\S+) \S+\n  licence: (.*)$", index, re.M))
    for source, licence in licences.items():
        assert not licence.startswith("see "), f"add {source} to LICENCES in wheel_notices.py"
        terms = (notices / f"{source}.copyright").read_text(encoding="utf-8")
        for name in re.findall(r"common-licenses/([\w.-]*\w)", terms):
            assert (notices / "common-licenses" / name).read_text()
    assert [source for source, licence in licences.items() if "GPL" in licence] == ["gcc-12"]

    # A header library leaves no trace in the wheel, but the build needs its package.
    step = (ROOT / "apt-packages.txt").read_text().split("[build]")[1].split("\n\n")[0]
    sources = run("dpkg-query", "--show", "--showformat", "${source:Package} ", *step.split())
    not_in_the_wheel = {"cmake", "gcc-defaults", "ninja-build", "pkgconf", "zlib"}
    assert set(sources.split()) - not_in_the_wheel <= licences.keys()


def test_the_two_packages_agree():
    whole, client = (
        tomllib.loads((folder / "pyproject.toml").read_text())["project"]
        for folder in (ROOT, ROOT / "client/python")
    )
    del whole["scripts"]
    assert whole == client | {"readme": f"client/python/{client['readme']}"}


def test_nothing_fetches_the_project_by_name():
    """It is on no registry, so the name could bring anybody's code."""
    by_name = r"""(pipx? install|uv add)( +-\S+)* +["']?proxbundle(?![\w./-])"""
    as_a_dependency = r"""^ *"?proxbundle(\[[\w,]*\])? *([<>=~!]=? *[0-9].*|",?|$)"""
    for pattern, *paths in [(by_name, "."), (as_a_dependency, "*.toml", "*requirements*.txt")]:
        search = ["git", "grep", "--untracked", "-IP", pattern, "--", *paths]
        found = subprocess.run(search, cwd=ROOT, capture_output=True, text=True)
        assert found.returncode == 1, found.stdout + found.stderr


def test_missing_system_packages_get_the_command_that_installs_them(repository, tmp_path):
    real = shutil.which("dpkg-query")
    (tmp_path / "dpkg-query").write_text(f'#!/bin/sh\n{real} "$@" | grep -v "libcbc-dev\\|eigen"')
    (tmp_path / "dpkg-query").chmod(0o755)
    done = subprocess.run(
        [sys.executable, "-m", "pip", "wheel", "--no-deps", "--no-build-isolation", repository],
        cwd=tmp_path,
        env=os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert "install --no-install-recommends --yes coinor-libcbc-dev libeigen3-dev'" in done.stderr
    assert "Traceback" not in done.stderr


@long
def test_pip_compiles_it_from_the_sources(repository, tmp_path):
    assert works_once_installed(repository, tmp_path)


@long
@pytest.mark.skipif(os.geteuid() != 0, reason="making a bare root needs root")
@pytest.mark.skipif(not shutil.which("debootstrap"), reason="there is no debootstrap")
def test_run_sh_makes_a_wheel_that_works_in_a_bare_root(repository, tmp_path):
    run(repository / "run.sh", "wheel")
    assert run(repository / "deploy/wheel/check.sh", tmp_path).endswith("The wheel works.\n")
