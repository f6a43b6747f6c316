"""The client alone installs into a clean environment, and solves a problem outside the checkout."""

import os
import shutil
import sys
import venv

import pytest

from support import LONG, ROOT, commit_all, pip, run

OLDEST = [
    "cloudpickle==2.2.0",
    "grpcio==1.49.1",
    "numpy==1.23.2",
    "protobuf==3.20.3",
    "scipy==1.9.2",
]
PROGRAM = """
import importlib.resources, sys, numpy, proxbundle
assert proxbundle.__file__.startswith(sys.prefix)
assert (importlib.resources.files("proxbundle") / "py.typed").is_file()
oracles = [lambda x: (abs(x - 3).sum(), numpy.sign(x - 3))]
result = proxbundle.minimize(oracles, [0, 0], upper=2, pool=proxbundle.Processes(1))
print(result.status, round(result.value, 4))
"""


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sources")
    repository = folder / "repository"
    package = repository / "client" / "python"
    shutil.copytree(
        ROOT / "client" / "python", package, ignore=shutil.ignore_patterns("__pycache__")
    )
    commit_all(repository)
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, package)
    return {
        "wheel": next(folder.glob("*-py3-none-any.whl")),
        "sdist": next(folder.glob("*.tar.gz")),
        "git": f"git+{repository.as_uri()}#subdirectory=client/python",
    }


def solves(environment):
    return run(environment / "bin" / "python", "-c", PROGRAM, cwd=environment) == "converged 2.0\n"


@pytest.fixture(autouse=True)
def _no_checkout_on_the_path(monkeypatch):
    monkeypatch.delenv("PYTHONPATH")


def test_each_kind_of_source_installs(sources, tmp_path):
    venv.create(tmp_path, symlinks=os.name == "posix")
    for source in sources.values():
        # The first brings the dependencies, which are slow to unpack, and the others find them.
        pip(tmp_path, "install", "--no-compile", source)
        assert solves(tmp_path), source
        pip(tmp_path, "uninstall", "--yes", "proxbundle")


@pytest.mark.skipif(not LONG, reason="set PROXBUNDLE_LONG_TESTS=1")
@pytest.mark.skipif(sys.version_info >= (3, 12), reason="these versions have no wheels for it")
def test_the_oldest_dependencies(sources, tmp_path):
    venv.create(tmp_path, symlinks=os.name == "posix")
    pip(tmp_path, "install", "--no-compile", sources["wheel"], *OLDEST)
    assert solves(tmp_path)
