"""Builds the manual's site, and opens its pages in Chromium."""

import functools
import http.server
import re
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

import proxbundle

ROOT = Path(__file__).resolve().parents[2]
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
QUIET += ["--disable-quic", "--no-first-run"]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    build = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", folder]
    subprocess.run(build, cwd=ROOT, check=True)
    return folder


@pytest.fixture
def address(site):
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=site)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def test_formulas_are_typeset_and_nothing_comes_from_elsewhere(site, address, tmp_path):
    pages = [page.name for page in site.glob("*.html") if "arithmatex" in page.read_text()]
    assert {"methods.html", "tutorial.html"} <= set(pages)
    faults = []

    def refuse(route):
        faults.append(route.request.url)
        route.abort()

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch_persistent_context(
            tmp_path, executable_path=shutil.which("chromium"), args=QUIET
        )
        browser.set_default_timeout(120_000)
        browser.route(lambda url: not url.startswith(address), refuse)
        tab = browser.pages[0]
        tab.on("pageerror", lambda error: faults.append(error.message))
        tab.on("response", lambda reply: reply.status < 400 or faults.append(reply.url))
        for page in ["index.html", *pages]:
            tab.goto(address + page)
            assert faults == [], page
            assert tab.locator(".katex").count() == tab.locator(".arithmatex").count(), page
        browser.close()


def test_no_page_names_a_resource_on_another_host(site):
    for page in site.rglob("*.html"):
        assert not re.findall(r'<(?:script|link|img)[^>]*="(?:https?:)?//[^>]*', page.read_text())


def test_the_python_reference_has_every_public_name(site):
    text = (site / "reference" / "python.html").read_text()
    for module in proxbundle, proxbundle.lagrangian, proxbundle.first_stage:
        for name in module.__all__:
            assert f'id="{module.__name__}.{name}"' in text


def test_the_grpc_reference_has_every_declaration(site):
    text = (site / "reference" / "grpc.html").read_text()
    source = "".join(path.read_text() for path in (ROOT / "proto").rglob("*.proto"))
    source = re.sub(r"//.*", "", source)
    for name in re.findall(r"\b(?:service|message|enum) (\w+) \{", source):
        assert re.search(rf"<h3 [^>]*>(\w+\.)*{name}<", text), name
    for name in re.findall(r"\brpc (\w+)", source) + re.findall(r"(\w+) = \d+\b", source):
        assert f"<td><code>{name}</code></td>" in text


def test_the_readme_quotes_the_pages():
    def text(name):
        return " ".join((ROOT / name).read_text().split())

    readme = text("README.md")
    figures = re.findall(r"\| (\d+) [^|]*\| (\d\.\d+) \|", readme)
    assert len(figures) == 3
    for problems, ratio in figures:
        assert re.search(rf"\| the {problems} [^|]*\| {ratio}\b", text("docs/benchmarks.md"))
    limits = re.search(r"([\d,]+) variables and ([\d,]+) components", readme)
    assert f"`--max-dimension` | {limits[1]} " in text("docs/security.md")
    assert f"`--max-components` | {limits[2]}, " in text("docs/security.md")
