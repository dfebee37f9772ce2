// The page: it lays out the parts, sends what the visitor does, and shows each reply.
import {Connection} from "./connection.js"
import {makeControl, makeTabs} from "./controls.js"
import {button, h, named, refresh, trusted} from "./dom.js"
import {Player} from "./player.js"
import {copy, download, image} from "./share.js"
import {Stage} from "./stage.js"

const INFO_MS = 7000
const ADDRESS_DELAY_MS = 120 // browsers refuse more than a few address changes a second
const THEME_COLOURS = ["ink", "soft", "muted", "line", "card", "danger"]

class Dashboard {
  constructor(model) {
    this.ownsAddress = model.start_link == null
    this.pending = {}
    this.controls = []
    this.refused = new Set()
    this.set = this.set.bind(this)
    this.connection = new Connection(model, {patient: !this.ownsAddress, onLost: () => this.showLost()})
    this.stage = new Stage(this.set)
    this.player = new Player(this.connection, this.stage, (notices) => this.notify(notices))
    this.build()
    this.request("open", () => ({link: model.start_link ?? location.search}))
    if (this.ownsAddress) addEventListener("popstate", () => this.load(location.search, false))
    this.prefersDark = matchMedia("(prefers-color-scheme: dark)")
    const restyle = () => this.reply && this.stage.restyle(this.applyTheme())
    this.prefersDark.addEventListener("change", restyle)
    addEventListener("resize", restyle)
  }

  build() {
    const part = (name, tag, attributes = {}, ...children) =>
      (this[name] = h(tag, {class: name, ...attributes}, ...children))
    const toggleSidebar = ({target}) => target.setAttribute("aria-expanded", this.root.classList.toggle("open"))
    this.dark = button("Dark", () => this.set({theme: this.root.dataset.theme === "dark" ? "light" : "dark"}))
    this.projector = button("Projector", () => this.set({projector: this.reply.values.projector === "on" ? "off" : "on"}))
    this.pin = button("Pin", () => {
      const {n, dt, delta} = this.reply.values
      this.stage.togglePin(`pinned: N = ${n}, Δt = ${dt}, δ = ${delta}`)
      this.showPin()
    }, {title: "Keep this result as a ghost, to compare with the next"})
    const menu = (label, name) => {
      const summary = h("summary", {class: "button"}, label)
      const onkeydown = ({key}) => key === "Escape" && details.open && (summary.click(), summary.focus())
      const details = h("details", {class: "menu", onkeydown}, summary, part(name, "div"))
      return details
    }

    const app = part("app", "div", {},
      h("header", {class: "top"},
        h("h1", {}, "Relaxwave"), part("tabs", "nav", {"aria-label": "Views"}),
        h("div", {class: "actions"}, menu("Lessons", "lessons"),
          button("Copy link", () => this.copy(this.address, "The link")),
          button("Reset", () => this.load(`?view=${this.reply.values.view}`)), this.dark, this.projector)),
      button("Controls", toggleSidebar, {class: "drawer", "aria-expanded": "true"}),
      part("sidebar", "aside", {"aria-label": "Settings"}),
      h("main", {},
        part("verdict", "p", {role: "status"}), part("warnings", "div", {role: "status"}),
        part("lesson", "section", {"aria-label": "Lesson", "aria-live": "polite"}),
        part("view", "div", {id: "view", role: "tabpanel"},
          part("toolbar", "div", {}, part("hint", "p"), part("options", "div"),
            h("div", {class: "sharing"}, this.pin, menu("Export", "exports"))),
          this.player.element, this.stage.element, part("prose", "div", {tabindex: 0}),
          part("results", "div", {}, part("facts", "dl"), part("buttons", "div"),
            part("progress", "progress", {"aria-label": "Progress"}), this.player.reports)),
        part("equations", "div", {role: "group", "aria-label": "Equations and scheme", tabindex: 0})))
    // Notices float, so that the plots stay put; they must still not cover a warning.
    new ResizeObserver(([{contentRect: {height}}]) => {
      this.notices.style.marginTop = height ? `calc(${height}px + 0.5em)` : ""
    }).observe(this.warnings)
    this.root = h("div", {class: "relaxwave open", hidden: true, onclick: (event) => this.click(event)},
      app, part("notices", "div", {role: "alert"}), part("dialog", "dialog", {"aria-label": "As Python"}))
  }

  get address() {
    return (this.ownsAddress ? location.origin + location.pathname : "http://localhost:5006/") + this.reply.link
  }

  click(event) {
    this.lessonHasFocus = event.target.closest(".lessons, .lesson") != null
    for (const menu of this.root.querySelectorAll(".menu[open]")) {
      if (event.target.closest("summary")?.parentElement === menu) continue
      menu.open = false
      if (menu.contains(event.target)) menu.firstChild.focus()
    }
    if (event.target.closest("[data-close-lesson]")) return this.set({lesson: "", step: "1", answer: "hidden"})
    const link = event.target.closest("a") ?? event.target.closest("tbody tr")?.querySelector("a")
    if (!link?.getAttribute("href").startsWith("?") || event.ctrlKey || event.metaKey) return
    event.preventDefault()
    this.load(link.getAttribute("href"))
  }

  request(kind, build) {
    const urgent = kind !== "more"
    if (urgent) this.connection.cancel("more")
    this.root.setAttribute("aria-busy", true)
    this.connection.ask(kind, () => ({...build(), charts: this.stage.known}), (reply) => this.show(reply), {urgent})
  }

  set(keys) {
    Object.assign(this.pending, keys)
    this.request("set", () => {
      const keys = this.pending
      this.pending = {}
      return {keys}
    })
  }

  // Following a link is a step that Back undoes; moving a control is not.
  load(link, isNewStep = true) {
    if (isNewStep && this.ownsAddress) history.pushState(null, "", this.address)
    this.player.autoplay()
    this.stage.unzoom()
    this.request("load", () => ({link}))
  }

  async show(reply) {
    if (reply.notices) this.notify(reply.notices)
    if (reply.layout) this.arrange(reply)
    if (reply.scene) {
      if (this.reply?.link !== reply.link) this.connection.cancel("table")
      this.reply = reply
      this.connection.cancel("frames")
      this.player.active = false
      this.showWords()
      this.showControls()
      const scene = reply.scene
      await this.stage.show(scene, reply.templates, this.applyTheme())
      this.player.show(scene)
      this.showPin()
      this.keepAddress()
      if (reply.more && !this.connection.queue.some((request) => request.urgent)) this.request("more", () => ({}))
    } else if (this.reply) this.showControls()
    this.root.setAttribute("aria-busy", this.connection.queue.some(({kind}) => ["set", "load", "more"].includes(kind)))
  }

  keepAddress() {
    if (!this.ownsAddress || this.addressTimer) return
    const write = () => history.replaceState(null, "", this.address.replace(/\?$/, ""))
    write()
    this.addressTimer = setTimeout(() => {
      this.addressTimer = null
      write()
    }, ADDRESS_DELAY_MS)
  }

  arrange({layout, lessons}) {
    const add = (control) => this.controls[this.controls.push(control) - 1].element
    const group = (controls) => controls.map((control) => add(makeControl(control, this.set)))
    this.tabs.append(add(makeTabs(layout.tabs, this.set)))
    for (const [title, controls] of Object.entries(layout.sidebar)) {
      this.sidebar.append(h("section", {}, h("h2", {}, title), group(controls)))
    }
    for (const [view, controls] of Object.entries(layout.toolbars)) {
      this.options.append(h("div", {"data-view": view}, group(controls)))
    }
    this.lessons.append(...lessons.map(([title, href]) => h("a", {class: "button", href}, title)))
    this.root.hidden = false
    document.getElementById("loading")?.remove()
  }

  showControls() {
    const {values, disabled} = this.reply
    const state = {values, disabled, refused: this.refused, isPending: (key) => key in this.pending}
    for (const control of this.controls) control.show(state)
    for (const toolbar of this.options.children) toolbar.hidden = toolbar.dataset.view !== values.view
    this.view.setAttribute("aria-labelledby", `tab-${values.view}`)
    this.root.dataset.view = values.view
  }

  showWords() {
    const {verdict, warnings, hint, equations, lesson, tables, scene} = this.reply
    this.verdict.dataset.kind = verdict.kind
    refresh(this.verdict, verdict, () => [h("strong", {}, verdict.title), " ", verdict.text])
    refresh(this.warnings, warnings, () => warnings.map((text) => h("p", {}, text)))
    // A film's toolbar is full, and its results line is free until a scheme stops.
    if (refresh(this.hint, hint, () => hint)) (scene.film ? this.results : this.toolbar).prepend(this.hint)
    refresh(this.equations, equations, () => equations.map((html) => h("div", {}, trusted(html))))
    if (refresh(this.lesson, lesson, () => trusted(lesson)) && this.lessonHasFocus) {
      this.lesson.querySelector(".primary, button")?.focus()
    }
    refresh(this.prose, [scene.html, scene.message], () =>
      scene.message ? h("p", {class: "message"}, scene.message) : trusted(scene.html))
    refresh(this.facts, scene.facts, () =>
      scene.facts.map(([label, value]) => h("div", {}, h("dt", {}, named(label)), h("dd", {}, value))))
    refresh(this.buttons, scene.buttons, () => scene.buttons.map(([label, keys]) => button(label, () => this.set(keys))))
    Object.assign(this.progress, {hidden: scene.progress == null, value: scene.progress ?? 0})
    refresh(this.exports, [tables, scene.grid.length > 0], () => [
      tables.map((name) => button(`${name[0].toUpperCase()}${name.slice(1)} as CSV`, () => this.downloadTable(name))),
      scene.grid.length ? button("Plots as PNG", () => this.downloadImage()) : [],
      button("Show as Python", () => this.connection.ask("script", () => ({}), (reply) => this.showScript(reply))),
    ])
  }

  showPin() {
    this.pin.disabled = !this.stage.shown.length
    this.pin.setAttribute("aria-pressed", this.stage.isPinned)
  }

  // The colours and sizes that the plots share with the page. The same object until they change.
  applyTheme() {
    const {theme, projector} = this.reply.values
    const isDark = theme === "auto" ? this.prefersDark.matches : theme === "dark"
    const key = [isDark, projector, innerWidth].join()
    if (key === this.themeKey) return this.theme
    Object.assign(this.root.dataset, {theme: isDark ? "dark" : "light", projector})
    this.dark.setAttribute("aria-pressed", isDark)
    this.projector.setAttribute("aria-pressed", projector === "on")
    const style = getComputedStyle(this.app)
    const colours = THEME_COLOURS.map((name) => [name, style.getPropertyValue(`--${name}`).trim()])
    const size = parseFloat(style.fontSize)
    const weight = (size / 14) * (projector === "on" ? 1.3 : 1)
    this.themeKey = key
    return (this.theme = {...Object.fromEntries(colours), font: style.fontFamily, size, weight})
  }

  notify(notices) {
    const wasTyped = this.connection.sent?.kind === "set"
    this.refused = new Set(wasTyped ? notices.map(({key}) => key) : [])
    this.notices.replaceChildren(...notices.map(({kind, text}) => {
      const notice = h("p", {class: kind}, h("span", {}, text), button("×", () => notice.remove(), {"aria-label": "Dismiss"}))
      if (kind === "info") setTimeout(() => notice.remove(), INFO_MS)
      return notice
    }))
  }

  tell(text, kind = "info") {
    this.notify([{kind, text}])
  }

  async copy(text, what, parent = this.root) {
    if (await copy(text, parent)) this.tell(`${what} is copied.`)
    else this.tell(`${what} could not be copied; select it and copy it by hand.`, "error")
  }

  downloadTable(name, frame = this.player.frame ?? 0) {
    this.connection.ask("table", () => ({name, frame}), ({again, file, notices}) => {
      if (again) {
        this.tell("Finishing the computation for the download…")
        return this.downloadTable(name, frame)
      }
      this.notify(notices ?? [])
      if (file) download(file.name, new Blob([file.text], {type: "text/csv"}))
    })
  }

  async downloadImage() {
    download(`relaxwave-${this.reply.values.view}.png`, await image(this.stage, this.theme, `Relaxwave ${decodeURIComponent(this.reply.link)}`))
  }

  showScript({script, notices}) {
    if (!script) return this.notify(notices)
    this.dialog.replaceChildren(h("h2", {}, "This view, as Python"), h("pre", {tabindex: 0}, script),
      button("Copy", () => this.copy(script, "The script", this.dialog).then(() => this.dialog.close()), {class: "primary"}),
      button("Close", () => this.dialog.close()))
    this.dialog.showModal()
  }

  showLost() {
    this.player.active = false
    this.app.inert = true
    this.notices.replaceChildren(h("p", {class: "error lost"},
      "The connection to the server is lost. This page will come back by itself, with the same settings."))
  }
}

export function render({model}) {
  return new Dashboard(model).root
}
