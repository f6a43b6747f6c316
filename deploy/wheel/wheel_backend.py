"""The root's build backend: scikit-build-core, and then auditwheel and the licence notices.

So `pip install .` and `./run.sh wheel` make the same wheel, which outlives the system packages that
it was built with.
"""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any, NoReturn

from scikit_build_core import build
from scikit_build_core.build import (
    build_sdist,
    get_requires_for_build_sdist,
    prepare_metadata_for_build_wheel,
)

from wheel_notices import write_notices

__all__ = [
    "build_editable",
    "build_sdist",
    "build_wheel",
    "get_requires_for_build_sdist",
    "get_requires_for_build_wheel",
    "prepare_metadata_for_build_wheel",
]

_ROOT = Path(__file__).resolve().parents[2]
_EXECUTABLE = "proxbundle/bin/proxbundle"
_CLIENT_ALONE = "The client alone, in client/python, needs no system package."


def get_requires_for_build_wheel(config_settings: Any = None) -> list[str]:
    _check_system()
    return build.get_requires_for_build_wheel(config_settings)


def build_wheel(
    wheel_directory: str, config_settings: Any = None, metadata_directory: str | None = None
) -> str:
    _check_system()
    # Ninja's own choice ignores the memory.
    os.environ.setdefault("CMAKE_BUILD_PARALLEL_LEVEL", _ask_run_sh("jobs"))
    if not _has_dpkg():
        # Without dpkg the libraries' notices cannot be found, so none is bundled.
        print("This wheel uses this machine's libraries, and runs only here.", file=sys.stderr)
        return build.build_wheel(wheel_directory, config_settings, metadata_directory)
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, build.build_wheel(folder, config_settings, metadata_directory))
        return Path(shutil.copy(_bundle_libraries(plain, Path(folder)), wheel_directory)).name


def build_editable(*_: Any, **__: Any) -> NoReturn:
    raise SystemExit(
        "The root has no editable install. Run ./run.sh build, then pip install -e client/python, "
        "and set PROXBUNDLE_BINARY to build/proxbundle."
    )


def _has_dpkg() -> bool:
    return shutil.which("dpkg-query") is not None


def _ask_run_sh(*question: str) -> str:
    return subprocess.check_output(["bash", _ROOT / "run.sh", *question], text=True).strip()


def _check_system() -> None:
    if sys.platform != "linux":
        raise SystemExit(f"proxbundle's executable needs Linux. {_CLIENT_ALONE}")
    if missing := " ".join(_ask_run_sh("missing", "build").split()):
        sudo = "sudo " if os.geteuid() != 0 else ""
        raise SystemExit(
            "Building proxbundle needs system packages that are missing. This installs them:\n\n"
            f"    {sudo}sh -c 'apt-get update && apt-get install --no-install-recommends "
            f"--yes {missing}'\n\n{_CLIENT_ALONE}"
        )


def _bundle_libraries(plain: Path, scratch: Path) -> Path:
    def run(*command: str | Path) -> None:
        # auditwheel calls patchelf, which may be in an environment that was not activated.
        path = os.pathsep.join([*os.get_exec_path(), sysconfig.get_path("scripts")])
        subprocess.run(
            [sys.executable, "-m", *command], check=True, env=os.environ | {"PATH": path}
        )

    def unpack(wheel: Path, name: str) -> Path:
        run("wheel", "unpack", wheel, "--dest", scratch / name)
        return next((scratch / name).iterdir())

    # It is compressed once, at the end.
    run("auditwheel", "repair", plain, "-z", "0", "--wheel-dir", scratch / "repaired")
    tree = unpack(next((scratch / "repaired").iterdir()), "tree")
    write_notices(
        executable=unpack(plain, "plain") / _EXECUTABLE,
        bundled=tree / "proxbundle.libs",
        folder=next(tree.glob("*.dist-info")) / "licenses",
    )
    (scratch / "packed").mkdir()
    run("wheel", "pack", tree, "--dest-dir", scratch / "packed")
    return next((scratch / "packed").iterdir())
