// One Bokeh plot, built from the server's template and filled with drawings (see charts.py).
import {button, h, named, refresh} from "./dom.js"

const GHOST = "ghost:"
const DASHES = {solid: [], dashed: [4, 3], dotted: [1, 2], dashdot: [5, 2, 1, 2]} // in line widths
const GLYPHS = {
  circle: "●○", square: "■□", triangle: "▲△", inverted_triangle: "▼▽", diamond: "◆◇", cross: "++",
}

// Bokeh repaints, or lays out again, on any assignment of an array; skip those that change nothing.
const assigned = new WeakMap()
function assign(target, attributes) {
  const before = assigned.get(target) ?? {}
  const changes = Object.entries(attributes).filter(([key, value]) => {
    const text = JSON.stringify(value)
    return before[key] !== text && (before[key] = text)
  })
  assigned.set(target, before)
  if (changes.length) target.setv(Object.fromEntries(changes))
}

function setTicks(axis, ticks) {
  axis.automatic ??= {ticker: axis.ticker}
  const key = JSON.stringify(ticks ?? null)
  if ((axis.automatic.key ?? "null") === key) return
  axis.automatic.key = key
  const {FixedTicker} = Bokeh.require("models/tickers/fixed_ticker")
  axis.setv({
    ticker: ticks ? new FixedTicker({ticks: ticks.map(([place]) => place)}) : axis.automatic.ticker,
    major_label_overrides: new Map(ticks ?? []),
  })
}

function columns(layer, {data, base}) {
  if (!data?.y) return null
  const {x, y} = data
  if (layer.kind === "area") return {x: [...x, x.at(-1), x[0]], y: [...y, base, base]}
  if (layer.kind !== "image") return data
  const image = Bokeh.require("core/util/ndarray").ndarray(data.image, {dtype: "float32", shape: data.image.dimensions})
  return {image: [image], x: [x[0]], y: [y[0]], dw: [x[1] - x[0]], dh: [y[1] - y[0]]}
}

export class Chart {
  constructor({chart, item}, set) {
    Object.assign(this, {spec: chart, item, set, ghost: null, filled: new Map(), spans: {}})
    this.layers = new Map(chart.layers.map((layer) => [layer.name, layer]))
    this.title = h("h2")
    this.legend = h("ul", {class: "legend"})
    this.unzoom = button("Reset zoom", () => this.fit(true), {class: "unzoom", hidden: true})
    this.holder = h("div", {class: "plot", role: "img"})
    this.element = h("figure", {"data-chart": chart.name, style: `grid-area: ${chart.name}`},
      h("figcaption", {}, this.title, this.legend), this.holder, this.unzoom)
  }

  // The element must be in the page by now, so that Bokeh can measure it.
  async mount(drawing, theme) {
    const plotDocument = Bokeh.require("document").Document.from_json(JSON.parse(this.item).doc)
    plotDocument.config?.setv({notifications: null})
    const plot = (this.plot = plotDocument.roots()[0])
    plot.name = this.spec.name
    this.renderers = new Map(plot.renderers.map((renderer) => [renderer.name, renderer]))
    this.axes = {x: plot.below[0], y: plot.left[0]}
    this.ranges = {x: plot.x_range, y: plot.y_range}
    this.colourBar = plot.right.find((item) => item.color_mapper)
    if (matchMedia("(pointer: coarse)").matches) plot.toolbar.active_drag = null // a swipe scrolls
    this.draw(drawing, theme)
    const views = await Bokeh.require("embed/standalone").add_document_standalone(plotDocument, this.holder)
    this.view = views.find_one(plot)
    for (const range of Object.values(this.ranges)) {
      range.change.connect(() => this.fitting || (this.unzoom.hidden = false))
    }
    if (this.spec.equal_scales) {
      for (const size of [plot.properties.inner_width, plot.properties.inner_height]) {
        size.change.connect(() => queueMicrotask(() => this.fit()))
      }
      this.fit()
    }
    const [xKey, yKey] = this.spec.click_sets
    const rounded = (exponent) => (10 ** exponent).toPrecision(2)
    if (xKey) plot.on_event("tap", ({x, y}) => this.contains(x, y) && this.set({[xKey]: rounded(x), [yKey]: rounded(y)}))
  }

  contains(x, y) {
    return [[x, this.ranges.x], [y, this.ranges.y]].every(([v, range]) => range.start <= v && v <= range.end)
  }

  // Follow the drawing's ranges, unless the visitor has zoomed.
  fit(unzoom = false) {
    if (unzoom) this.unzoom.hidden = true
    if (!this.unzoom.hidden) return
    const spans = {x: this.drawing.x_span, y: this.drawing.y_span}
    const {width, height} = this.view?.frame.bbox ?? {}
    if (this.spec.equal_scales && width > 0 && height > 0) {
      const [axis, stretch] = width > height ? ["x", width / height] : ["y", height / width]
      spans[axis] = spans[axis].map((end) => end * stretch)
    }
    this.fitting = true
    for (const [axis, [start, end]] of Object.entries(spans)) this.ranges[axis].setv({start, end})
    this.fitting = false
  }

  draw(drawing, theme = this.theme) {
    const rescaled = this.drawing && this.drawing.scale !== drawing.scale
    if (theme !== this.theme) this.filled.clear()
    Object.assign(this, {drawing, theme})
    this.drawFrame()
    const ghosts = this.ghost?.scale === drawing.scale ? this.ghost.series : {}
    for (const layer of this.layers.values()) {
      this.drawLayer(layer.name, layer, drawing.series[layer.name])
      if (layer.pinnable) this.drawLayer(GHOST + layer.name, layer, ghosts[layer.name])
    }
    this.fit(rescaled)
    refresh(this.title, drawing.title, () => named(drawing.title))
    this.holder.setAttribute("aria-label", `${drawing.title}: ${this.axes.y.axis_label} against ${this.axes.x.axis_label}`)
    const entries = this.entries(ghosts)
    refresh(this.legend, entries, () => entries.map(({glyph, colour, label}) =>
      h("li", {}, h("i", {style: `color: ${colour}`, "aria-hidden": "true"}, glyph), named(label))))
  }

  colour(name) {
    return this.theme[name] ?? name
  }

  entries(ghosts = {}) {
    const entries = Object.entries(this.drawing.series).filter(([, series]) => series.label).map(([name, series]) => {
      const {kind, hollow, alpha} = this.layers.get(name)
      const [colour, marker, dash] = series.look
      const stroke = alpha < 1 ? "▬" : {solid: "━━", dashed: "╍╍", dotted: "┅┅", dashdot: "╸╍"}[dash]
      const glyph = kind === "points" ? GLYPHS[marker][+hollow] : kind === "area" ? "▒" : stroke
      return {glyph, colour: this.colour(colour), label: series.label}
    })
    return Object.keys(ghosts).length && this.ghost.label ? [...entries, {glyph: "●", colour: this.theme.soft, label: this.ghost.label}] : entries
  }

  drawFrame() {
    const {drawing, theme, spec} = this
    const lettering = (prefix, size, colour) => ({
      [`${prefix}_text_font`]: theme.font, [`${prefix}_text_font_size`]: `${Math.round(size * theme.size)}px`,
      [`${prefix}_text_font_style`]: "normal", [`${prefix}_text_color`]: colour,
    })
    assign(this.plot, {background_fill_color: theme.card, border_fill_color: theme.card, outline_line_color: theme.line})
    for (const [name, axis] of Object.entries(this.axes)) {
      assign(axis, {
        axis_label: drawing[`${name}_label`] || spec[`${name}_label`], axis_label_standoff: 2,
        axis_line_color: theme.muted, major_tick_line_color: theme.muted, minor_tick_line_color: null,
        major_tick_in: 0, major_tick_out: 4,
        ...lettering("axis_label", 1, theme.ink), ...lettering("major_label", 0.88, theme.soft),
      })
      setTicks(axis, drawing[`${name}_ticks`])
    }
    for (const grid of this.plot.center.filter((item) => item.type === "Grid")) {
      assign(grid, {grid_line_color: theme.line, grid_line_alpha: 0.6})
      grid.ticker = this.axes["xy"[grid.dimension]].ticker
    }
    if (this.colourBar) {
      assign(this.colourBar, {
        background_fill_color: theme.card, bar_line_color: null, title: "", ...lettering("major_label", 0.88, theme.soft),
      })
    }
  }

  drawLayer(name, layer, series) {
    if (this.filled.has(name) && this.filled.get(name) === series) return
    this.filled.set(name, series)
    const renderer = this.renderers.get(name)
    const data = series && !series.hidden ? columns(layer, series) : null
    renderer.visible = data != null
    const source = renderer.data_source
    if (!data) {
      if (source.get_length()) source.clear()
      return
    }
    const isGhost = name !== layer.name
    const colour = isGhost ? this.theme.soft : this.colour(series.look[0])
    const alpha = isGhost ? 0.45 : layer.alpha * (series.faded ? 0.22 : 1)
    const size = layer.size * this.theme.weight
    const styles = {
      line: {
        line_color: colour, line_alpha: alpha, line_width: series.faded ? size / 2 : size, line_join: "round",
        line_dash: DASHES[series.look[2]].map((length) => Math.round(length * size)),
      },
      points: {
        size, marker: series.look[1], fill_color: layer.hollow ? null : colour, fill_alpha: alpha,
        line_color: layer.hollow || series.look[1] === "cross" ? colour : null, line_alpha: alpha,
        line_width: 1.25 * this.theme.weight,
      },
      area: {fill_color: colour, fill_alpha: alpha},
      text: {
        background_fill_color: this.theme.card, background_fill_alpha: 0.8, x_offset: 3, text_color: colour,
        text_font: this.theme.font, text_font_size: `${Math.round(0.88 * this.theme.size)}px`,
      },
      image: {},
    }
    source.data = data
    assign(renderer.glyph, styles[layer.kind])
    if (layer.kind === "image") {
      const [low, high] = series.colour_span
      assign(renderer.glyph.color_mapper, {palette: series.colours, low, high, nan_color: "rgba(0, 0, 0, 0)"})
      setTicks(this.colourBar, series.colour_ticks)
    }
  }

  // What Pin keeps, as plain data.
  snapshot() {
    const kept = Object.entries(this.drawing.series)
      .filter(([name, series]) => this.layers.get(name).pinnable && series.data.y && !series.hidden)
      .map(([name, {look, data}]) => [name, {look, data: {x: Array.from(data.x), y: Array.from(data.y)}}])
    return {scale: this.drawing.scale, series: Object.fromEntries(kept)}
  }
}
