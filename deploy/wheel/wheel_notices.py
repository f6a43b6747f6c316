"""The licence notices of the outside code in the wheel, from the Debian packages that gave it."""

import platform
import re
import shutil
import subprocess
from collections import defaultdict
from pathlib import Path

# Headers, scripts and schemas that are compiled into the executable, where ldd does not see them.
COMPILED_IN = [
    "grpc-proto",
    "libcli11-dev",
    "libeigen3-dev",
    "libjs-chart.js",
    "nlohmann-json3-dev",
]

# By Debian's source package, the licence of the part that the wheel has. A test fails when the
# wheel gains a library that is not here. Read its terms before adding it: the EPL of COIN-OR cannot
# be combined with the plain GPL.
LICENCES = {
    "abseil": "Apache-2.0",
    "brotli": "MIT",
    "bzip2": "bzip2-1.0.6",
    "c-ares": "MIT",
    "cli11": "BSD-3-Clause",
    "clp": "EPL-1.0",
    "coinor-cbc": "EPL-1.0",
    "coinor-cgl": "EPL-1.0",
    "coinor-osi": "EPL-1.0",
    "coinutils": "EPL-1.0",
    "cpp-httplib": "MIT",
    "eigen3": "MPL-2.0",
    "fmtlib": "MIT",
    "gcc-12": "GPL-3.0+ WITH GCC-exception-3.1 (libgfortran), LGPL-2.1+ (libquadmath)",
    "grpc": "Apache-2.0 AND BSD-3-Clause",
    "grpc-proto": "Apache-2.0",
    "nlohmann-json3": "MIT",
    "node-chart.js": "MIT",
    "openblas": "BSD-3-Clause",
    "openssl": "Apache-2.0",
    "prometheus-cpp": "MIT",
    "protobuf": "BSD-3-Clause",
    "re2": "BSD-3-Clause",
    "spdlog": "MIT",
    "sqlite3": "public domain",
    "xxhash": "BSD-2-Clause",
}

_PREFACE = """\
Outside code in this wheel

The libraries in proxbundle.libs come from {system}.
Only their names and search paths are changed. They are linked dynamically, so
each may be replaced by a compatible build under the same file name.

Each source package below has its copyright notices and terms in NAME.copyright.
Where those refer to /usr/share/common-licenses, the text is in common-licenses.
The command under it fetches its complete source code on that system.

All of this code comes as it is. Its authors and contributors give no warranty
or condition of any kind, express or implied, including those of title,
non-infringement, merchantability and fitness for a particular purpose. They are
not liable for any damages, direct, indirect, special, incidental or
consequential, such as lost profits. Any terms that differ from a library's own
are offered by whoever hands you this wheel, and by no one else.
"""


def write_notices(executable: Path, bundled: Path, folder: Path) -> None:
    """`executable` still links the system's libraries, and `bundled` has auditwheel's copies."""
    originals = {path.name: path for path in _libraries_of(executable)}
    parts = [(package, f"{package} (compiled in)") for package in COMPILED_IN]
    for copy in sorted(bundled.iterdir()):
        original = originals[re.sub(r"-[0-9a-f]{8}(?=\.)", "", copy.name, count=1)]
        parts.append((_package_of(original), copy.name))

    (folder / "common-licenses").mkdir(parents=True)
    contents = defaultdict(list)
    for package, part in parts:
        fields = "${source:Package} ${source:Version}"
        source, version = _output("dpkg-query", "--show", "--showformat", fields, package).split()
        contents[source, version].append(part)
        _copy_terms(package, folder / f"{source}.copyright")

    entries = [
        f"{source} {version}\n"
        f"  licence: {LICENCES.get(source, f'see {source}.copyright')}\n"
        f"  source:  apt-get source {source}={version}\n" + "".join(f"  - {n}\n" for n in names)
        for (source, version), names in sorted(contents.items())
    ]
    preface = _PREFACE.format(system=platform.freedesktop_os_release()["PRETTY_NAME"])
    (folder / "THIRD-PARTY.txt").write_text("\n".join([preface, *entries]))


def _output(*command: str | Path) -> str:
    return subprocess.check_output(command, text=True)


def _libraries_of(executable: Path) -> list[Path]:
    paths = re.findall(r"=> (/.*) \(0x", _output("ldd", executable))
    return [Path(path).resolve() for path in paths]


def _package_of(library: Path) -> str:
    """With its architecture, since a machine may have the package for several."""
    # /lib is a link to /usr/lib, and dpkg knows a file under either name.
    for path in (str(library), str(library).removeprefix("/usr")):
        found = subprocess.run(["dpkg-query", "--search", path], capture_output=True, text=True)
        if owner := re.search(rf"^(\S+): {re.escape(path)}$", found.stdout, re.MULTILINE):
            return owner[1]
    raise SystemExit(f"{library} is from no system package, so its licence is unknown.")


def _copy_terms(package: str, destination: Path) -> None:
    terms = Path("/usr/share/doc", package.partition(":")[0], "copyright").read_bytes()
    destination.write_bytes(terms)
    for name in re.findall(rb"common-licenses/([\w.-]*\w)", terms):
        shutil.copy(
            Path("/usr/share/common-licenses", name.decode()),
            destination.parent / "common-licenses",
        )
