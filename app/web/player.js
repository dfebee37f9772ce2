// Plays a film (see film_frames.py), pulling frames a chunk ahead of what it shows.
import {button, h, refresh} from "./dom.js"

const FRAMES_PER_SECOND = 30
const PICTURE = {rows: 200, columns: 400}

// Time runs up the picture evenly, although frames may not be evenly spaced.
function picture(profiles, times, frame, end, until = Infinity) {
  const stride = Math.ceil(profiles[0].length / PICTURE.columns)
  const width = Math.floor((profiles[0].length - 1) / stride) + 1
  const image = new Float32Array(PICTURE.rows * width).fill(NaN)
  for (let row = 0, at = 0; row < PICTURE.rows; row++) {
    const t = ((row + 0.5) * end) / PICTURE.rows
    if (t > Math.min(times[frame], until)) break
    while (times[at + 1] <= t) at++
    for (let i = 0; i < width; i++) image[row * width + i] = profiles[at][i * stride]
  }
  return Object.assign(image, {dimensions: [PICTURE.rows, width]})
}

const reading = (value) => (Number.isNaN(value) ? "–" : value.toExponential(1))

export class Player {
  constructor(connection, stage, onNotices) {
    Object.assign(this, {connection, stage, onNotices, film: null, active: false})
    this.autoplay()
    this.toggle = button("", () => (this.isPlaying ? this.pause() : this.play()), {class: "primary toggle"})
    this.scrubber = h("input", {
      type: "range", name: "time", min: 0, "aria-label": "Time", oninput: () => this.pause(+this.scrubber.value),
    })
    this.speed = h("select", {name: "speed", "aria-label": "Speed"},
      [0.25, 0.5, 1, 2, 4].map((value) => h("option", {value, selected: value === 1}, `${value}×`)))
    this.clock = h("span", {class: "clock"})
    this.reports = h("div", {class: "reports", role: "status"})
    this.element = h("div", {class: "player", hidden: true},
      this.toggle,
      button("Step", () => this.pause(this.frame + 1)),
      button("Restart", () => this.play(0)),
      this.scrubber, this.clock, this.speed)
  }

  autoplay() {
    this.wantsToPlay = !matchMedia("(prefers-reduced-motion: reduce)").matches
  }

  get last() {
    return (this.ended ? this.loaded : this.film.times.length) - 1
  }

  get isPlaying() {
    return this.wantsToPlay && this.position < this.last
  }

  show({film, drawings}) {
    this.active = film != null
    this.element.hidden = this.reports.hidden = !this.active
    if (!this.active) return
    if (film.id !== this.film?.id) {
      Object.assign(this, {film, position: 0, frame: 0, loaded: 0, ended: false, tracks: [], spans: {}, cues: []})
    }
    Object.assign(this, {drawings, drawn: null, pulling: false})
    this.update()
  }

  play(position = this.position >= this.last ? 0 : this.position) {
    Object.assign(this, {wantsToPlay: true, position})
    this.update()
  }

  pause(position = this.frame) {
    Object.assign(this, {wantsToPlay: false, position})
    this.update()
  }

  tick(now) {
    const seconds = Math.min((now - (this.before ?? now)) / 1000, 0.2)
    Object.assign(this, {before: now, scheduled: false})
    if (!this.active) return
    if (this.isPlaying) {
      // It waits for frames, rather than skipping them, when the solver is the slower.
      const reached = this.position + seconds * FRAMES_PER_SECOND * this.speed.value
      this.position = Math.max(this.position, Math.min(reached, this.loaded - 1))
    }
    this.update()
  }

  update() {
    this.position = Math.min(this.position, this.last)
    this.frame = Math.max(0, Math.min(Math.floor(this.position), this.loaded - 1))
    if (this.loaded && this.drawn !== this.frame) this.draw()
    const time = `t = ${Number(this.film.times[this.frame].toPrecision(5))}`
    refresh(this.toggle, this.isPlaying, () => (this.isPlaying ? "Pause" : "Play"))
    refresh(this.clock, time, () => time)
    const wanted = this.position + (this.isPlaying ? 1 : 0)
    this.clock.classList.toggle("waiting", !this.ended && wanted > this.loaded - 1)
    Object.assign(this.scrubber, {max: this.last, value: Math.floor(this.position)})
    this.scrubber.setAttribute("aria-valuetext", time)
    this.scrubber.style.setProperty("--filled", `${(100 * this.frame) / (this.last || 1)}%`)
    this.pull()
    if (!this.isPlaying) this.before = null
    else if (!this.scheduled) this.scheduled = requestAnimationFrame((now) => this.tick(now))
  }

  pull() {
    const lead = FRAMES_PER_SECOND * Math.max(1, this.speed.value)
    if (this.pulling || this.ended || this.loaded > this.position + lead) return
    this.pulling = true
    this.connection.ask("frames", () => ({first: this.loaded}), ({chunk, notices}) => {
      if (notices) return this.onNotices(notices) // and stop pulling until something changes
      this.pulling = false
      if (chunk) this.store(chunk)
      if (this.active) this.update()
    })
  }

  store({count, ended, tracks, spans, cues}) {
    const rows = (array) => {
      const width = array.dimensions[1]
      return width ? Array.from({length: count}, (_, i) => array.subarray(i * width, (i + 1) * width)) : array
    }
    tracks.forEach((track, i) => {
      const kept = (this.tracks[i] ??= {...track, data: {}})
      for (const [column, array] of Object.entries(track.data)) (kept.data[column] ??= []).push(...rows(array))
    })
    // Until a scheme stops, a range only widens, and with room to spare: the picture holds still.
    for (const [chart, needs] of Object.entries(spans)) {
      const kept = (this.spans[chart] ??= [])
      for (const [low, high] of rows(needs)) {
        const afterBlowUp = cues.some((cue) => cue.report && cue.frame === kept.length)
        const [start, end] = (!afterBlowUp && kept.at(-1)) || this.drawings[chart].y_span
        const room = 0.15 * (Math.max(high, end) - Math.min(low, start))
        kept.push([low < start ? low - room : start, high > end ? high + room : end])
      }
    }
    Object.assign(this, {loaded: this.loaded + count, ended, cues, drawn: null})
  }

  draw() {
    const frame = (this.drawn = this.frame)
    const drawings = Object.fromEntries(Object.entries(this.drawings).map(([name, drawing]) =>
      [name, {...drawing, series: {...drawing.series}, y_span: this.spans[name]?.[frame] ?? drawing.y_span}]))
    const change = (chart, layer, fields) => {
      const series = drawings[chart]?.series
      if (series) series[layer] = {...series[layer], ...fields, data: {...series[layer]?.data, ...fields.data}}
    }
    const cues = this.cues.filter((cue) => cue.frame <= frame)
    for (const {chart, layer, change: fields} of cues) {
      if (layer) change(chart, layer, fields)
      else if (chart) Object.assign(drawings[chart], fields)
    }
    const visible = new Set(this.stage.shown.map((chart) => chart.spec.name))
    for (const {kind, chart, layer, also, data} of this.tracks) {
      const now = Object.entries(data).map(([name, all]) => [name, kind === "history" ? all.slice(0, frame + 1) : all[frame]])
      for (const [target, name] of [[chart, layer], ...also.map((path) => path.split("/"))]) {
        if (!visible.has(target) || !drawings[target].series[name]) continue
        const isImage = this.stage.charts.get(target).layers.get(name).kind === "image"
        const y = drawings[target].y_span
        const image = isImage && picture(data.y, this.film.times, frame, y[1], drawings[target].series[name].until)
        change(target, name, {data: isImage ? {y, image} : Object.fromEntries(now)})
        if (kind === "reading") change(target, name, {label: reading(data.y[frame][0])})
      }
    }
    this.stage.draw(drawings)
    const reports = cues.filter((cue) => cue.report).map((cue) => cue.report)
    refresh(this.reports, reports, () => reports.map((report) => h("span", {}, report)))
  }
}
