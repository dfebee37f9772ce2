"""The dashboard where a Panel user puts it: `panel serve`, an app of their own, a notebook."""

import json
import re
import sys
from importlib.util import find_spec

import panel as pn
import pytest
from playwright.sync_api import expect

import app
from solver import Settings
from tests.browser.conftest import Dashboard
from tests.browser.test_plots import assert_shows_spectrum
from tests.support import servers

CLIPBOARD = ["clipboard-read", "clipboard-write"]


@pytest.fixture(scope="module", params=["2", None])
def panel_serve(request):
    """With Panel's own threads, and without."""
    port = servers.free_port()
    command = [sys.executable, "-m", "panel", "serve", "app", "tests/browser/host_app.py"]
    flags = ["--address", "127.0.0.1", "--port", str(port), "--liveness"]
    flags += ["--num-threads", request.param] if request.param else []
    with servers.running(servers.Server(command + flags, port)) as started:
        yield started.url
    assert "Traceback" not in started.log, started.log


def copied(board):
    board.press("Copy link")
    return board.page.evaluate("navigator.clipboard.readText()")


@pytest.mark.slow
def test_panel_serve_gives_the_same_page(visit, panel_serve):
    board = visit("app?dt=0.01", url=panel_serve, permissions=CLIPBOARD)
    board.type("n", "64")
    assert_shows_spectrum(board, Settings(dt=0.01, n=64))
    assert copied(board).startswith(f"{panel_serve}app?view=spectrum&n=64&dt=0.01")


@pytest.mark.slow
def test_the_state_is_live_in_both_directions(visit, panel_serve):
    board = visit("host_app", url=panel_serve)
    board.field("dt-slider").press("ArrowLeft")
    expect(board.page.locator(".own-echo pre")).to_have_text("dt is 0.04")
    box = board.page.locator(".own-box input")
    box.fill("0.002")
    box.press("Enter")
    expect(board.field("delta")).to_have_value("0.002")
    assert_shows_spectrum(board.settle(), Settings(dt=0.04, delta=0.002))


@pytest.mark.slow
def test_a_served_dashboard_reads_its_address_and_copies_it(visit, panel_serve):
    board = visit("host_app?course=7&n=64", url=panel_serve, permissions=CLIPBOARD)
    assert board.text(".notices") == ""
    assert_shows_spectrum(board, Settings(n=64))
    board.type("n", "400")  # every setting is now its default, which the app's own Δt is not
    link = copied(board)
    assert link == f"{panel_serve}host_app?course=7&view=spectrum"
    assert_shows_spectrum(visit(url=link), Settings())


@pytest.mark.slow
def test_a_dynamic_tab_keeps_its_state_and_leaves_nothing_behind(visit, panel_serve):
    board = visit("host_app?n=64", url=panel_serve)
    page, tools = board.page, board.page.context.new_cdp_session(board.page)

    def leftovers():
        page.locator(".bk-tab", has_text="Other").click()
        expect(page.locator(".relaxwave")).to_have_count(0)
        window = tools.send("Runtime.evaluate", {"expression": "window"})["result"]["objectId"]
        found = tools.send("DOMDebugger.getEventListeners", {"objectId": window})["listeners"]
        resizes = sum(listener["type"] == "resize" for listener in found)
        plots = "[...Bokeh.index.all_views()].filter((v) => v.model.type === 'Figure').length"
        return page.evaluate(f"[Bokeh.documents.length, {plots}]"), resizes

    board.type("n", "128")
    page.evaluate("history.replaceState(null, '', '?n=64')")  # the address must not count again
    before = leftovers()
    page.locator(".bk-tab", has_text="Board").click()
    assert_shows_spectrum(board.settle(), Settings(n=128))
    assert leftovers() == before == ([1, 0], before[1])


@pytest.mark.slow
def test_a_layout_that_is_saved_says_why_it_has_no_dashboard(browser, tmp_path):
    pn.Column(app.dashboard()).save(tmp_path / "page.html", resources="inline")
    page = browser.new_context(offline=True).new_page()
    page.goto((tmp_path / "page.html").as_uri())
    expect(page.locator(".waiting-for-python")).to_contain_text("app.plot")
    page.context.close()


@pytest.mark.slow
def test_a_notebook_needs_no_internet_and_is_live(browser, unavailable, tmp_path, monkeypatch):
    if not find_spec("notebook"):
        unavailable("no Jupyter Notebook")
    cells = [
        "import app\nboard = app.dashboard(dt=0.01)\nboard",
        "board.state.n = board.state.n // 2",
    ]
    empty = {"cell_type": "code", "metadata": {}, "outputs": [], "execution_count": None}
    content = {
        "nbformat": 4,
        "nbformat_minor": 4,
        "metadata": {"kernelspec": {"name": "python3", "display_name": "Python"}},
    }
    (tmp_path / "own.ipynb").write_text(
        json.dumps(content | {"cells": [empty | {"source": cell} for cell in cells]})
    )
    for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(name, str(tmp_path / "jupyter"))
    monkeypatch.setenv("PYTHONPATH", str(servers.ROOT))
    port = servers.free_port()
    flags = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        f"--port={port}",
        "--IdentityProvider.token=own",
    ]
    command = [sys.executable, "-m", "notebook", *flags]
    with servers.running(servers.Server(command, port, health="api", cwd=tmp_path)) as jupyter:
        board = Dashboard(browser.new_context(viewport={"width": 1366, "height": 1200}).new_page())
        page = board.page
        page.set_default_timeout(60_000)
        page.goto(f"{jupyter.url}notebooks/own.ipynb?token=own")
        expect(page.locator(".jp-Toolbar-kernelName")).to_contain_text("Python 3")
        page.wait_for_selector(
            ".jp-Notebook-ExecutionIndicator[data-status=idle]", state="attached"
        )

        def run_cell(place):
            page.locator(".jp-Cell .cm-content").nth(place).click()
            page.keyboard.press("Control+Enter")

        run_cell(0)
        board.settle().type("n", "128")
        fonts = page.evaluate("[...document.fonts].map((font) => [font.family, font.status])")
        assert [status for family, status in fonts if "Relaxwave Math" in family] == ["loaded"]
        run_cell(1)
        expect(board.field("n")).to_have_value("64")
        assert_shows_spectrum(board.settle(), Settings(dt=0.01, n=64))
        page.context.close()
    assert [problem for problem in board.problems if re.match("https?://", problem)] == []
