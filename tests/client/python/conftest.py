import os
from pathlib import Path

import pytest

import proxbundle
from support import ROOT, ServerProcess


@pytest.fixture(scope="session", autouse=True)
def _environment(tmp_path_factory):
    """What the tests' subprocesses inherit, too."""
    with pytest.MonkeyPatch.context() as patch:
        binary = os.environ.get("PROXBUNDLE_BINARY", ROOT / "build" / "proxbundle")
        patch.setenv("PROXBUNDLE_BINARY", str(Path(binary).resolve()))
        patch.setenv("PYTHONPATH", str(ROOT / "client" / "python"))
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        patch.setenv("MPLBACKEND", "agg")
        patch.setenv("OPENBLAS_NUM_THREADS", "1")
        for name in ("SERVER", "TOKEN", "CLIENT_TOKEN_FILE", "TLS_CA", "CLIENT_CERT", "CLIENT_KEY"):
            patch.delenv(f"PROXBUNDLE_{name}", raising=False)
        yield


@pytest.fixture(scope="session")
def client(_environment):
    with proxbundle.LocalServer() as server:
        yield server


@pytest.fixture
def start_server(tmp_path):
    """Starts servers of the test's own, with the given flags."""
    servers = []

    def start(*flags, data_dir=None):
        servers.append(ServerProcess(data_dir or tmp_path / f"data{len(servers)}", flags))
        return servers[-1]

    yield start
    for server in servers:
        server.kill()
