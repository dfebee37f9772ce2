"""Plots outside the dashboard: the docs' own app, and a saved page."""

import re
import sys

import pytest

from app.cli import main
from solver import spectrum
from tests.support import servers
from tests.test_docs import blocks

_LARGEST = """() => Math.max(...Bokeh.documents
  .flatMap((document) => document.roots()).flatMap((root) => [...root.references()])
  .flatMap((model) => Array.from(model.data?.modulus ?? [])))"""


@pytest.fixture
def page(browser):
    """A page that is cut off from the network."""
    opened, errors = browser.new_page(viewport={"width": 1366, "height": 768}), []

    opened.route(
        lambda url: not url.startswith(("http://127.0.0.1:", "file:")), lambda r: r.abort()
    )
    opened.on("pageerror", lambda error: errors.append(error.stack))
    opened.set_default_timeout(60_000)
    yield opened
    opened.close()
    assert errors == []


@pytest.mark.slow
def test_the_app_in_the_docs_follows_its_widgets(page, tmp_path):
    (text,) = (block for block in blocks("python.md", "python") if "app.plot" in block)
    assert len(text.splitlines()) <= 10
    (tmp_path / "explorer.py").write_text(text, encoding="utf-8")
    port = servers.free_port()
    command = [sys.executable, "-m", "panel", "serve", tmp_path / "explorer.py", "--liveness"]
    command += ["--address", "127.0.0.1", "--port", str(port)]
    command += ["--allow-websocket-origin", f"127.0.0.1:{port}"]

    def shows(verdict, **settings):
        radius = spectrum(delta=1e-3, **settings).spectral_radius
        page.get_by_role("heading").get_by_text(re.compile(f": {verdict}")).wait_for()
        page.wait_for_function(f"Math.abs(({_LARGEST})() - {radius}) < 1e-9")

    with servers.running(servers.Server(command, port)) as server:
        page.goto(server.url + "explorer")
        shows("unstable", dt=0.1)
        page.get_by_role("slider").press("ArrowRight")
        shows("unstable", dt=0.11)
        page.get_by_role("combobox").select_option("hyperbolic")
        shows("stable", dt=0.11, formulation="hyperbolic")
    assert "Traceback" not in server.log, server.log


@pytest.mark.slow
def test_a_saved_page_needs_no_other_file_and_answers_the_pointer(page, tmp_path):
    path, requests = tmp_path / "map.html", []
    assert main(["map", "--points", "9", "--out", str(path)]) == 0
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    page.wait_for_function("Bokeh.documents[0]?.is_idle")
    left, top = page.evaluate("""() => {
      const view = Bokeh.index.find_one(Bokeh.documents[0].roots()[0])
      const {x, y} = view.canvas_view.el.getBoundingClientRect()
      return [x + view.frame.x_scale.compute(-2.5), y + view.frame.y_scale.compute(-8.5)]
    }""")
    page.mouse.move(left, top, steps=2)
    assert "Δt: 0.003" in " ".join(page.locator(".bk-tooltip-content").inner_text().split())
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
