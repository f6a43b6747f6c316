"""Adds to the site what is not under docs/.

The pages link to one another and to source files by their paths in the repository, as GitHub
needs. Here those links are pointed at the site's own copies.
"""

import posixpath
import re
from pathlib import Path

import grpc_reference
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files, InclusionLevel

ROOT = Path(__file__).resolve().parents[2]
KATEX = Path("/usr/share/javascript/katex")
ROOT_PAGES = {
    "README.md": "index.md",
    "CONTRIBUTING.md": "contributing.md",
}
PYTHON_MODULES = ["proxbundle", "proxbundle.lagrangian", "proxbundle.first_stage", "proxbundle.ray"]
# The path of a link that names no host.
LINK = re.compile(r"(?<=\]\()[\w./-]+(?=[#)])")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    pages = {f"docs/{file.src_uri}": file.src_uri for file in files.documentation_pages()}
    for file in files.documentation_pages():
        files.remove(file)
    texts = {
        "reference/grpc.md": grpc_reference.page(ROOT / "proto"),
        "reference/python.md": "# Python API\n" + "".join(f"\n::: {m}\n" for m in PYTHON_MODULES),
    }
    linked: set[str] = set()
    for path, uri in (pages | ROOT_PAGES).items():
        texts[uri] = _relink(path, linked)
    while linked:
        path = linked.pop()
        texts[_source_uri(path)] = _source_page(path, linked)
    for uri, text in texts.items():
        inclusion = InclusionLevel.UNDEFINED
        files.append(File.generated(config, uri, content=text, inclusion=inclusion))

    if not KATEX.exists():
        raise PluginError(f"{KATEX} is missing; `./run.sh prepare lint` installs it")
    for path in [*KATEX.glob("katex.min.*"), *KATEX.glob("fonts/*.woff2")]:
        uri = f"katex/{path.relative_to(KATEX)}"
        files.append(File.generated(config, uri, abs_src_path=str(path)))
    return files


def _relink(page: str, linked: set[str]) -> str:
    """The page's text for the site. Adds the source files that it links to."""

    def target(match: re.Match[str]) -> str:
        path = posixpath.normpath(posixpath.join(posixpath.dirname(page), match[0]))
        if not (ROOT / path).exists():
            raise PluginError(f"{page} links to {match[0]}, which does not exist")
        if path in ROOT_PAGES:
            return ROOT_PAGES[path]
        if path.startswith("docs/") and not path.startswith("docs/site"):
            return path.removeprefix("docs/")
        linked.add(path)
        return _source_uri(path)

    return LINK.sub(target, (ROOT / page).read_text())


def _source_uri(path: str) -> str:
    # MkDocs leaves out names that start with a dot.
    return f"source/{path.replace('/', '-').lstrip('.')}.md"


def _source_page(path: str, linked: set[str]) -> str:
    """A file's text, or a folder's list. Adds the folder's entries to `linked`."""
    head = f"---\nsearch:\n  exclude: true\n---\n\n# {path}\n\n"
    if (ROOT / path).is_file():
        return f"{head}````{Path(path).suffix[1:]}\n{(ROOT / path).read_text()}````\n"
    names = sorted(entry.name for entry in (ROOT / path).glob("*.*") if entry.is_file())
    linked.update(f"{path}/{name}" for name in names)
    return head + "".join(f"- [`{name}`](../{_source_uri(f'{path}/{name}')})\n" for name in names)
