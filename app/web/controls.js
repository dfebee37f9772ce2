// Native inputs, from the descriptions in controls.py. Each returns {element, show(state)}.
import {button, h, refresh} from "./dom.js"

const MAX_TYPED = 4000 // past the server's own limit, so that it still names the cause

const spoken = ({label, help}) => (help ? `${label}, ${help}` : label)

function textBox(control, set, attributes = {}) {
  let typing = false
  const commit = () => {
    if (typing) set({[control.key]: input.value.slice(0, MAX_TYPED)})
    typing = false
  }
  const input = h("input", {
    type: "text", name: control.key, "aria-label": spoken(control), autocomplete: "off",
    autocapitalize: "off", spellcheck: "false", ...attributes,
    oninput: () => (typing = true),
    onchange: commit,
    onkeydown: (event) => event.key === "Enter" && commit(),
  })
  function show(state, text = state.values[control.key]) {
    input.disabled = state.disabled.includes(control.key)
    if (typing || state.isPending(control.key)) return
    // Refused text stays, marked, to be mended; the plots keep the last good value.
    const refused = state.refused.has(control.key)
    input.setAttribute("aria-invalid", refused)
    if (!refused) input.value = text
  }
  return {input, show}
}

function selectBox(control, options, onchange) {
  const items = options.map(([value, label]) => h("option", {value}, label))
  return h("select", {name: control.key, "aria-label": spoken(control), onchange}, items)
}

const labelled = (control, ...inputs) =>
  h("label", {class: `control ${control.kind}`, title: control.help}, h("span", {}, control.label), inputs)

function nearestStop(stops, text) {
  if (stops.includes(text)) return stops.indexOf(text)
  const distances = stops.map((stop) => Math.abs(Math.log(stop / (Number(text) || 1e-99))))
  return distances.indexOf(Math.min(...distances))
}

const BUILDERS = {
  text(control, set) {
    const {input, show} = textBox(control, set)
    return {element: labelled(control, input), show}
  },

  slider(control, set) {
    const box = textBox(control, set, {"aria-label": `${spoken(control)}, exact value`})
    const announce = (text) => {
      range.setAttribute("aria-valuetext", text)
      range.style.setProperty("--filled", `${(100 * range.value) / range.max}%`)
    }
    const range = h("input", {
      type: "range", name: `${control.key}-slider`, min: 0, max: control.stops.length - 1,
      "aria-label": spoken(control),
      oninput() {
        announce((box.input.value = control.stops[range.value]))
        set({[control.key]: box.input.value})
      },
    })
    const name = h("span", {}, h("b", {}, control.label), " ", h("small", {}, control.help))
    return {
      element: h("div", {class: "control slider"}, name, box.input, range),
      show(state) {
        box.show(state)
        range.disabled = box.input.disabled
        if (state.isPending(control.key)) return
        range.value = nearestStop(control.stops, state.values[control.key])
        announce(state.values[control.key])
      },
    }
  },

  select(control, set) {
    const select = selectBox(control, control.options, () => set({[control.key]: select.value}))
    return {
      element: labelled(control, select),
      show: (state) => state.isPending(control.key) || (select.value = state.values[control.key]),
    }
  },

  formula(control, set) {
    const box = textBox(control, set, {
      name: "formula", "aria-label": "Wave as a formula in x and L", placeholder: "or a formula: sech(x - L/2)^2",
    })
    const select = selectBox(control, control.options, () => set({[control.key]: select.value}))
    select.append(h("option", {value: "", hidden: true}, "Formula"))
    return {
      element: h("div", {class: "control formula"}, labelled({...control, kind: "select"}, select), box.input),
      show(state) {
        const value = state.values[control.key]
        const isNamed = control.options.some(([name]) => name === value)
        if (!state.isPending(control.key)) select.value = isNamed ? value : ""
        box.show(state, isNamed ? "" : value)
      },
    }
  },

  list(control, set) {
    const element = h("div", {class: "control list", role: "group", "aria-label": control.label})
    const labels = Object.fromEntries(control.options)
    function build(chosen, offered) {
      const change = (values) => set({[control.key]: values.join(",")})
      const add = selectBox(control, [["", "add…"], ...offered], () => change([...chosen, add.value]))
      const chips = chosen.map((value) =>
        button(`${labels[value]} ×`, () => change(chosen.filter((other) => other !== value)), {
          class: "chip", "aria-label": `Remove ${labels[value]}`,
        }))
      return [h("span", {}, control.label), chips, chosen.length < control.most ? add : []]
    }
    return {
      element,
      show(state) {
        const chosen = state.values[control.key].split(",").filter(Boolean)
        const offered = control.options.filter(([value]) =>
          !chosen.includes(value) && !state.disabled.includes(`${control.key}=${value}`))
        refresh(element, [chosen, offered], () => build(chosen, offered))
      },
    }
  },
}

export const makeControl = (control, set) => BUILDERS[control.kind](control, set)

export function makeTabs(options, set) {
  const tabs = options.map(([view, label]) =>
    button(label, () => set({view}), {role: "tab", id: `tab-${view}`, "aria-controls": "view"}))
  function onkeydown(event) {
    const at = tabs.indexOf(event.target)
    const to = {ArrowLeft: at - 1, ArrowRight: (at + 1) % tabs.length, Home: 0, End: -1}[event.key]
    if (to == null) return
    tabs.at(to).focus()
    tabs.at(to).click()
  }
  return {
    element: h("div", {role: "tablist", "aria-label": "Views", onkeydown}, tabs),
    show(state) {
      options.forEach(([view], i) => {
        tabs[i].setAttribute("aria-selected", view === state.values.view)
        tabs[i].tabIndex = view === state.values.view ? 0 : -1
      })
    },
  }
}
