"""Tries an installed wheel with no setting. It runs where there is no pytest.

Its argument is examples/plants.lp.
"""

import json
import os
import signal
import subprocess
import sys
import urllib.request
from pathlib import Path

import numpy as np

import proxbundle

COMMAND = Path(sys.prefix, "bin", "proxbundle")
# What manylinux lets a wheel expect of the system.
SYSTEM_LIBRARIES = ("ld-linux", "libc.", "libm.", "libpthread.", "libgcc_s.", "libstdc++.", "libz.")


def command(*arguments, **options):
    return subprocess.run([COMMAND, *arguments], **{"stdout": subprocess.PIPE} | options)


def check_the_package(model):
    assert Path(proxbundle.__file__).is_relative_to(sys.prefix)
    result = proxbundle.minimize(lambda x: (abs(x - 3).sum(), np.sign(x - 3)), [0, 0], upper=2)
    assert (result.status, round(result.value, 5)) == ("converged", 2)
    result = proxbundle.solve_file(model, branch=True)
    assert (result.status, round(result.incumbent, 5)) == ("optimal", 210)


def check_the_exit_codes(model):
    assert command("--version").stdout.decode().split() == ["proxbundle", proxbundle.__version__]
    done = command("solve", model, "--json", "--quiet")
    assert (done.returncode, json.loads(done.stdout)["status"]) == (0, "converged")
    assert command("solve", model, "--quiet", "--max-rounds", "1").returncode == 1
    assert command("solve", "no such file", stderr=subprocess.DEVNULL).returncode == 2


def check_a_server(how, code):
    flags = ["--listen", "127.0.0.1:0", "--http", "127.0.0.1:0", "--exit-with-stdin"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([COMMAND, "serve", *flags], text=True, **pipes) as server:
        _, page = (server.stdout.readline().split()[-1] for _ in range(2))
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(page) as response:
            assert b"<html" in response.read()
        for line in Path(f"/proc/{server.pid}/maps").read_text().splitlines():
            path = Path(line.split(maxsplit=5)[-1])
            if ".so" in path.suffixes and not path.name.startswith(SYSTEM_LIBRARIES):
                assert path.parent.name == "proxbundle.libs", path
        server.send_signal(how)
        assert server.wait(120) == code


def check_a_closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    assert command("--help", stdout=writer).returncode == -signal.SIGPIPE


if __name__ == "__main__":
    assert not [name for name in os.environ if name.startswith("PROXBUNDLE_")]
    check_the_package(sys.argv[1])
    check_the_exit_codes(sys.argv[1])
    check_a_server(signal.SIGINT, 0)
    check_a_server(signal.SIGTERM, 0)
    check_a_server(signal.SIGKILL, -signal.SIGKILL)
    check_a_closed_pipe()
    print("The wheel works.")
