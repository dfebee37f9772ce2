// The charts of the present view, and the ghosts pinned on them.
import {Chart} from "./chart.js"
import {h} from "./dom.js"

const PINS_KEY = "relaxwave-pins"

// Storage may be forbidden or full; a pin then simply lasts until the next reload.
function storedPins() {
  try {
    return JSON.parse(sessionStorage.getItem(PINS_KEY), (_, value) => value ?? NaN) || {}
  } catch {
    return {}
  }
}

function storePins(pins) {
  try {
    sessionStorage.setItem(PINS_KEY, JSON.stringify(pins))
  } catch {}
}

export class Stage {
  constructor(set) {
    Object.assign(this, {set, charts: new Map(), shown: [], pins: storedPins()})
    this.element = h("div", {class: "stage"})
  }

  get known() {
    return [...this.charts.keys()]
  }

  get isPinned() {
    return this.shown.some((chart) => chart.ghost)
  }

  async show({drawings, grid, rows}, templates, theme) {
    for (const template of templates) {
      const chart = new Chart(template, this.set)
      chart.ghost = this.pins[chart.spec.name]
      this.charts.set(chart.spec.name, chart)
      this.element.append(chart.element)
    }
    const names = new Set(grid.flatMap((row) => row.split(" ")))
    this.shown = [...names].map((name) => this.charts.get(name))
    this.element.hidden = !names.size
    this.element.style.setProperty("--areas", grid.map((row) => `"${row}"`).join(" "))
    this.element.style.setProperty("--rows", rows || "none")
    for (const chart of this.charts.values()) {
      chart.element.hidden = !names.has(chart.spec.name)
      chart.element.style.order = this.shown.indexOf(chart)
    }
    await Promise.all(this.shown.map((chart) =>
      chart[chart.plot ? "draw" : "mount"](drawings[chart.spec.name], theme)))
  }

  draw(drawings) {
    for (const chart of this.shown) chart.draw(drawings[chart.spec.name])
  }

  restyle(theme) {
    for (const chart of this.shown) if (chart.plot) chart.draw(chart.drawing, theme)
  }

  unzoom() {
    for (const chart of this.charts.values()) if (chart.view) chart.fit(true)
  }

  togglePin(label) {
    const unpin = this.isPinned
    for (const chart of this.shown) {
      const named = {label: chart === this.shown[0] ? label : ""}
      chart.ghost = this.pins[chart.spec.name] = unpin ? undefined : {...chart.snapshot(), ...named}
      chart.draw(chart.drawing)
    }
    storePins(this.pins)
  }
}
