"""The real page in Chromium, against the same plots built in the ordinary ways."""

import statistics
import sys

from playwright.sync_api import sync_playwright

from tests.benchmarks.measure import cost, gain, size
from tests.support import chromium, servers

UPDATES, VISITS = 40, 10
_PLOTS = "[...Bokeh.index.all_views()].filter((view) => view.model.type === 'Figure')"
_DRAWN = f"window.Bokeh?.index && {_PLOTS}.filter((view) => view.has_finished()).length >= 2"
# From the slider's move until the spectrum's plots have painted data that arrived after it.
_MOVE = f"""async (stop) => {{
  const spectra = {_PLOTS}.filter(({{model}}) => !/wave|error|imaginary/.test(model.name))
  const painted = spectra.map((view) => new Promise((resolve) => {{
    const sources = () => view.model.renderers.map((renderer) => renderer.data_source.data)
    const before = sources()
    const check = () => {{
      if (sources().every((data, i) => data === before[i])) return
      queueMicrotask(() => view.repainted.disconnect(check))
      resolve()
    }}
    view.repainted.connect(check)
  }}))
  const root = [...Bokeh.index.roots][0]
  const ours = root.shadow_el.querySelector("[name=delta-slider]")
  const start = performance.now()
  if (ours) {{
    ours.value = stop
    ours.dispatchEvent(new Event("input", {{bubbles: true}}))
  }} else {{
    const models = [...root.model.document.all_models]
    models.find((model) => model.type === "Slider" && model.end > 1).value = stop
  }}
  await Promise.all(painted)
  await new Promise((resolve) => setTimeout(resolve))
  return (performance.now() - start) / 1000
}}"""


def _open(context, url):
    page = context.new_page()
    page.goto(url)
    page.wait_for_function(_DRAWN)
    page.wait_for_timeout(300)
    return page


def _slide(context, server, path=""):
    """Server CPU for each update, and the median time to paint."""
    page = _open(context, server.url + path)
    page.evaluate(_MOVE, 19)
    before, times = server.cpu_seconds(), []
    for stop in range(20, 20 + UPDATES):
        times.append(page.evaluate(_MOVE, stop))
        page.wait_for_timeout(37)
    used = server.cpu_seconds() - before
    page.close()
    return used / UPDATES, statistics.median(times)


def _visit(context, server, path=""):
    _open(context, server.url + path).close()
    before = server.cpu_seconds()
    for _ in range(VISITS):
        _open(context, server.url + path).close()
    return (server.cpu_seconds() - before) / VISITS


def rows():
    port = servers.free_port()
    command = [sys.executable, "-m", "tests.benchmarks.baselines", str(port)]
    with (
        servers.running(servers.start("--processes", "1")) as ours,
        servers.running(servers.Server(command, port)) as plain,
        sync_playwright() as playwright,
    ):
        context = chromium.launch(playwright).new_context(viewport={"width": 1366, "height": 768})
        cpu, paint = _slide(context, ours, "?view=spectrum")
        overview = _slide(context, ours)[1]
        bare, dynamic = _slide(context, plain, "bare")[1], _slide(context, plain, "dynamic")[0]
        opening, bound = _visit(context, ours, "?view=spectrum"), _visit(context, plain, "bind")
        memory = size(ours.memory())
    yield gain("server CPU for a slider update", cpu, dynamic, "`DynamicMap`", 8, memory)
    yield cost("slider to painted", paint, bare, "bare Bokeh figures", 1.3, memory)
    yield cost("the same for the overview's circle", overview, paint, "the spectrum view", 1, "")
    yield gain("server CPU to open the page", opening, bound, "`pn.bind`", 2, memory)
