"""What a project of someone else's sees: the package, the CMake targets and the .proto files."""

import json
import os
import shutil

import pytest

from harness import ALICE, ASSIGNMENT, BINARY, ROOT, execute, within_tolerance

BUILD = BINARY.parent
# The examples' minima, by hand: |x - 3| + |y + 1| + |x + y| >= 3 - 1 by the triangle
# inequality, and the distances from 1, 2, 4, 8 and 16 to their median sum to 21.
TRIANGLE, MEDIAN = 2, 21


def build_and_run_examples(folder, server, *definitions):
    shutil.copytree(ROOT / "examples/cpp", folder / "project")
    execute("cmake", "-G", "Ninja", "-S", folder / "project", "-B", folder / "build", *definitions)
    execute("cmake", "--build", folder / "build", "--parallel", os.cpu_count(), timeout=1800)
    for command, minimum in (["in_process"], TRIANGLE), (["remote_oracle", server.address], MEDIAN):
        output = execute(folder / "build" / command[0], *command[1:]).stdout
        assert float(output.split()[-1]) == pytest.approx(minimum, abs=1e-6 * (1 + minimum))


def test_find_package_from_a_moved_installation(tmp_path, server):
    execute("cmake", "--install", BUILD, "--prefix", tmp_path / "first")
    (tmp_path / "first").rename(tmp_path / "moved")
    build_and_run_examples(tmp_path, server, f"-DCMAKE_PREFIX_PATH={tmp_path}/moved")


def test_fetch_content_from_a_git_url(tmp_path, server):
    # A copy, so that it holds what is not committed, and nothing that a consumer need not build.
    source = tmp_path / "source"
    for folder in "base", "cmake", "core", "proto", "client/cpp":
        shutil.copytree(ROOT / folder, source / folder)
    shutil.copy(ROOT / "CMakeLists.txt", source)
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    execute(*git, "init", "--initial-branch=main")
    execute(*git, "add", ".")
    execute(*git, "-c", "commit.gpgsign=false", "commit", "--message=Copy")
    fetch = [f"-DPROXBUNDLE_GIT_URL={source.as_uri()}", "-DPROXBUNDLE_GIT_TAG=main"]
    quick = ["-DCMAKE_UNITY_BUILD=ON", "-DCMAKE_UNITY_BUILD_BATCH_SIZE=32"]
    # The core asks for -O2, which takes minutes and shows nothing here.
    (tmp_path / "unoptimised").write_text('exec "$@" -O0')
    quick += [f"-DCMAKE_CXX_COMPILER_LAUNCHER=sh;{tmp_path}/unoptimised"]
    build_and_run_examples(tmp_path, server, *fetch, *quick)


def test_the_debian_package(tmp_path, example_bound):
    execute("cpack", "-G", "DEB", "-B", tmp_path, cwd=BUILD)
    (package,) = tmp_path.glob("*.deb")
    depends = execute("dpkg-deb", "--field", package, "Depends").stdout
    for library in "libgrpc++", "libprotobuf", "libsqlite3", "libopenblas", "libcpp-httplib":
        assert library in depends
    assert "-dev" not in depends
    execute("dpkg-deb", "--extract", package, tmp_path / "root")
    usr = tmp_path / "root/usr"
    assert (usr / "lib/systemd/system/proxbundle.service").exists()
    model = usr / "share/proxbundle/examples" / ASSIGNMENT.name
    summary = json.loads(execute(usr / "bin/proxbundle", "solve", model, "--json").stdout)
    assert summary["bound"] == within_tolerance(example_bound)


def test_node_drives_a_session_from_the_proto_files(processes, token_file):
    server = processes.serve("--token-file", token_file)
    script = ROOT / "examples/node/minimize.js"
    result = json.loads(execute("node", script, server.address, PROXBUNDLE_TOKEN=ALICE).stdout)
    assert result["status"] == "STATUS_CONVERGED"
    assert result["value"] == pytest.approx(TRIANGLE, abs=3e-6)
