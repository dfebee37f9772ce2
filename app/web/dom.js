// Building elements. Strings become text nodes, so nothing a user typed can become markup.

export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag)
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value)
    else if (value != null && value !== false) element.setAttribute(name, value === true ? "" : value)
  }
  element.append(...children.flat().filter((child) => child != null))
  return element
}

export function button(label, onclick, attributes = {}) {
  return h("button", {type: "button", onclick, ...attributes}, label)
}

const SUBSCRIPTED = /M_CN|Mᵣ/g

// Text with the paper's matrix names properly subscripted.
export function named(text) {
  const names = text.match(SUBSCRIPTED) ?? []
  return text.split(SUBSCRIPTED).flatMap((part, i) =>
    i < names.length ? [part, "M", h("sub", {}, names[i] === "Mᵣ" ? "r" : "CN")] : [part])
}

const lastKeys = new WeakMap()

// Rebuild an element only when what it shows has changed: that keeps focus, and saves layout.
export function refresh(element, key, build) {
  const text = JSON.stringify(key)
  if (lastKeys.get(element) === text) return false
  lastKeys.set(element, text)
  const focusable = () => [...element.querySelectorAll("button, select, a[href]")]
  const focused = focusable().indexOf(element.getRootNode().activeElement)
  element.replaceChildren(...[build()].flat(2))
  if (focused >= 0) focusable().at(Math.min(focused, focusable().length - 1))?.focus()
  return true
}

// Markup from the server's own templates and lessons.
export function trusted(html) {
  const holder = h("div")
  holder.innerHTML = html
  const walker = document.createTreeWalker(holder, NodeFilter.SHOW_TEXT)
  const texts = []
  while (walker.nextNode()) texts.push(walker.currentNode)
  for (const text of texts) if (text.data.match(SUBSCRIPTED)) text.replaceWith(...named(text.data))
  return [...holder.childNodes]
}
