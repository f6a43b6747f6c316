import dataclasses
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

import proxbundle
from harness import ALICE, ASSIGNMENT, BOB, eventually

MARKUP = "<img src=x onerror=alert(1)><b>bold"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)


@pytest.fixture
def page(browser):
    """A tab in which no script may fail, and nothing may come from another machine."""
    tab = browser.new_page()
    faults, urls = [], []
    tab.on("pageerror", faults.append)
    tab.on("request", lambda request: urls.append(request.url))
    yield tab
    tab.close()
    assert faults == []
    assert all(url.startswith("http://127.0.0.1:") for url in urls)


def plotted(page, chart):
    return page.evaluate("id => Chart.getChart(id).data.datasets.map(set => set.data)", chart)


def test_the_page_follows_a_run(page, processes, tmp_path):
    server = processes.serve("--http", "127.0.0.1:0")
    page.goto(server.url)
    expect(page.locator("#no-sessions")).to_be_visible()
    model = shutil.copy(ASSIGNMENT, tmp_path / MARKUP)
    processes.worker(server, model, "run", "--components", "0,3", "--name", MARKUP)
    page.get_by_role("link", name="run", exact=True).click()
    expect(page.locator("#waiting")).to_contain_text("3 of 5 components")
    expect(page.locator("#unserved")).to_have_text("No worker holds 1\u20132, 4.")
    expect(page.locator("#workers")).to_contain_text(MARKUP)
    expect(page.locator("#about")).to_contain_text(MARKUP)
    assert page.locator("main img, main b").count() == 0

    server.cli("worker", ASSIGNMENT, "--session", "run")
    expect(page.locator("#status")).to_have_text("converged")
    rounds = server.history("run")
    eventually(lambda: len(plotted(page, "bundle")[0]) == len(rounds))
    serious, null, _ = plotted(page, "convergence")
    assert [p["x"] for p in null] == [int(r["round"]) for r in rounds if r["step"] == "STEP_NULL"]
    assert len(serious) + len(null) == len(rounds)
    first, best = rounds[0]["value"], rounds[-1]["best_value"]
    assert serious[0]["y"] == pytest.approx((best - first) / (1 + best))
    assert page.evaluate("Chart.getChart('convergence').scales.y.type") == "logarithmic"
    assert [p["y"] for p in plotted(page, "bundle")[0]] == [r["bundle_size"] for r in rounds]
    assert plotted(page, "rho")[0][-1]["y"] == rounds[-1]["rho"]

    server.process.terminate()
    expect(page.locator("#problem")).to_contain_text("does not answer")


def test_the_page_charts_a_search(page, processes):
    server = processes.serve("--http", "127.0.0.1:0")
    summary = server.solve(ASSIGNMENT, "--session", "s", "--branch")
    page.goto(f"{server.url}/#s")
    expect(page.locator("#status")).to_have_text("optimal")
    expect(page.locator("#figures")).to_contain_text("Nodes solved / open")
    expect(page.locator("#tree")).to_be_visible()
    progress = server.show("s")["coordinator"]["progress"]
    bounds, incumbents = plotted(page, "bracket")
    assert [p["x"] for p in bounds] == [moment["seconds"] for moment in progress]
    assert bounds[-1]["y"] == incumbents[-1]["y"] == summary["incumbent"]
    assert plotted(page, "gap")[0][-1]["y"] == 0
    assert [p["y"] for p in plotted(page, "nodes")[0]] == [int(m["nodes"]) for m in progress]


def test_the_page_asks_for_a_token_and_shows_only_its_sessions(page, processes, token_file):
    server = processes.serve("--http", "127.0.0.1:0", "--token-file", token_file)
    for name, token in ("hers", ALICE), ("his", BOB):
        server.solve(ASSIGNMENT, "--session", name, PROXBUNDLE_TOKEN=token)
    page.goto(server.url)
    page.get_by_label("Token").fill("wrong")
    page.get_by_role("button", name="Open").click()
    expect(page.locator("#problem")).to_contain_text("refused")
    page.get_by_label("Token").fill(ALICE)
    page.get_by_role("button", name="Open").click()
    expect(page.locator("#sessions a")).to_have_text(["hers"])
    page.goto(f"{server.url}/#his")
    expect(page.locator("#problem")).to_contain_text("his")
    expect(page.locator("#session")).to_be_hidden()


def test_the_list_is_searched_and_sorted_and_shows_a_models_status(page, processes):
    server = processes.serve("--http", "127.0.0.1:0")
    with proxbundle.Client(server.address) as client:
        for size in range(1, 121):
            labels = {"team": "north" if size % 50 == 0 else "south\u202egnp.exe"}
            problem = proxbundle.Problem([0.0] * (121 - size))
            session = client.create_session(problem, session_id=f"s{size}", labels=labels)
        facts = {"status": "infeasible", "message": "row r", "bound": 29, "incumbent_value": 39}
        session.update_coordinator_record(lambda old: dataclasses.replace(old, **facts))
    page.goto(server.url)
    names = page.locator("#sessions a")
    expect(names).to_have_text([f"s{size}" for size in range(1, 101)])
    page.get_by_role("button", name="Variables").click()
    expect(names.first).to_have_text("s120")
    expect(page.locator("#sessions tr").first).to_contain_text("25%")
    page.get_by_label("Search").fill("NORTH")
    expect(names).to_have_text(["s100", "s50"])
    page.get_by_role("button", name="Variables").click()
    expect(names).to_have_text(["s50", "s100"])
    page.get_by_label("Search").fill("infeasible")
    expect(names).to_have_text(["s120"])
    names.click()
    expect(page.locator("#status")).to_have_text("infeasible")
    expect(page.locator("#message")).to_have_text("row r")
    expect(page.locator("#figures")).to_contain_text("Gap25%")
    expect(page.locator("#about")).to_contain_text("south\\u202egnp.exe")
