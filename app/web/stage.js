// The charts of the present view, and the ghosts pinned on them.
import { Chart } from "relaxwave/chart.js";
import { button, h } from "relaxwave/dom.js";

/** @import { Ghost } from "relaxwave/chart.js" */
/** @import { Theme } from "relaxwave/looks.js" */
/** @typedef {Record<string, Ghost | undefined>} Pins */

const PINS_KEY = "relaxwave-pins";

/**
 * Storage may be forbidden or full; a pin then simply lasts until the next reload.
 * @returns {Pins}
 */
function storedPins() {
  try {
    return JSON.parse(sessionStorage.getItem(PINS_KEY) ?? "{}", (_, value) => value ?? NaN);
  } catch {
    return {};
  }
}

/** @param {Pins} pins */
function storePins(pins) {
  try {
    sessionStorage.setItem(PINS_KEY, JSON.stringify(pins));
  } catch {}
}

export class Stage {
  /** @type {Map<string, Chart>} */
  charts = new Map();
  /** @type {Chart[]} */
  shown = [];
  /** @type {Record<string, string>} */
  values = {};
  /** @type {Set<string>} the groups of layers that the visitor has hidden in this view */
  hidden = new Set();
  pins = storedPins();
  element = h("div", { class: "stage" });
  pin = button("Pin", () => this.togglePin(), { title: "Keep this result as a ghost, to compare with the next" });

  /**
   * @param {SetKeys} set
   * @param {BokehObject} Document Bokeh's class
   * @param {() => void} onZoom
   */
  constructor(set, Document, onZoom) {
    this.services = { set, Document, onZoom, hidden: this.hidden, toggle: this.toggle.bind(this) };
  }

  get isPinned() {
    return this.shown.some((chart) => chart.ghost);
  }

  /** @returns {[string, Wire.Closeup["windows"][string]][]} what is in sight of each zoomed chart */
  get windows() {
    return this.shown
      .filter((chart) => chart.isZoomed)
      .map(({ spec, ranges: { x, y } }) => [spec.name, [x.start, x.end, y.start, y.end]]);
  }

  /**
   * @param {Wire.Scene} scene
   * @param {Wire.Template[]} templates
   * @param {Theme} theme
   */
  async show({ drawings, grid, rows, columns }, templates, theme) {
    for (const template of templates.filter(({ chart }) => !this.charts.has(chart.name))) {
      const chart = new Chart(template, drawings[template.chart.name], theme, this.services);
      chart.ghost = this.pins[chart.spec.name];
      this.charts.set(chart.spec.name, chart);
      this.element.append(chart.element);
    }
    const names = new Set(grid.flatMap((row) => row.split(" ")));
    const before = this.shown;
    this.shown = [...names].flatMap((name) => this.charts.get(name) ?? []);
    if (this.shown[0] !== before[0] && this.hidden.size) {
      this.hidden.clear();
      for (const chart of this.charts.values()) chart.filled.clear();
    }
    this.element.hidden = !names.size;
    this.element.style.setProperty("--areas", grid.map((row) => `"${row}"`).join(" "));
    this.element.style.setProperty("--rows", rows || "none");
    this.element.style.setProperty("--columns", columns.replace(/\S+/g, "minmax(0, $&)") || "none");
    for (const chart of this.charts.values()) {
      chart.element.hidden = !names.has(chart.spec.name);
      chart.element.style.setProperty("--place", `${this.shown.indexOf(chart)}`);
    }
    for (const chart of this.shown) chart.draw(drawings[chart.spec.name], theme);
    this.showPin();
    await Promise.all(this.shown.map((chart) => chart.view ?? chart.mount()));
  }

  /** @param {Record<string, Wire.Drawing>} drawings of some of the charts */
  draw(drawings) {
    for (const [name, drawing] of Object.entries(drawings)) this.charts.get(name)?.draw(drawing);
  }

  /** @param {Theme} theme */
  restyle(theme) {
    for (const chart of this.shown) if (chart.theme !== theme) chart.draw(chart.drawing, theme);
  }

  /** @param {string} group */
  toggle(group) {
    if (!this.hidden.delete(group)) this.hidden.add(group);
    for (const chart of this.shown) chart.redraw();
  }

  unzoom() {
    for (const chart of this.charts.values()) chart.fit(true);
  }

  togglePin() {
    const { n, dt, delta } = this.values;
    const unpin = this.isPinned;
    for (const chart of this.shown) {
      const label = chart === this.shown[0] ? `pinned: N = ${n}, Δt = ${dt}, δ = ${delta}` : "";
      chart.ghost = this.pins[chart.spec.name] = unpin ? undefined : chart.snapshot(label);
      chart.draw(chart.drawing);
    }
    storePins(this.pins);
    this.showPin();
  }

  showPin() {
    this.pin.disabled = !this.shown.length;
    this.pin.setAttribute("aria-pressed", `${this.isPinned}`);
  }

  destroy() {
    for (const chart of this.charts.values()) chart.destroy();
  }
}
