// Taking things away: files, images and the clipboard.
import {h} from "./dom.js"

export function download(name, blob) {
  const href = URL.createObjectURL(blob)
  h("a", {href, download: name}).click()
  setTimeout(() => URL.revokeObjectURL(href), 60000)
}

export async function copy(text, parent) {
  try {
    await navigator.clipboard.writeText(text)
    return true
  } catch {
    // A class often shares a plain http address, where there is no clipboard API.
    const focused = parent.getRootNode().activeElement
    const box = parent.appendChild(h("textarea", {style: "position: fixed; opacity: 0"}, text))
    box.select()
    const copied = document.execCommand("copy")
    box.remove()
    focused?.focus()
    return copied
  }
}

// The charts as they stand on the page, with their titles and legends, and the link below.
export function image(stage, theme, caption) {
  const origin = stage.element.getBoundingClientRect()
  const scale = Math.max(2, devicePixelRatio)
  const canvas = h("canvas", {width: scale * origin.width, height: scale * (origin.height + 2 * theme.size)})
  const context = canvas.getContext("2d")
  context.scale(scale, scale)
  Object.assign(context, {fillStyle: theme.card, textBaseline: "middle"})
  context.fillRect(0, 0, canvas.width, canvas.height)
  for (const chart of stage.shown) {
    const box = chart.holder.getBoundingClientRect()
    context.drawImage(chart.view.export().canvas, box.x - origin.x, box.y - origin.y, box.width, box.height)
    const walker = document.createTreeWalker(chart.element.querySelector("figcaption"), NodeFilter.SHOW_TEXT)
    while (walker.nextNode()) {
      const range = document.createRange()
      range.selectNode(walker.currentNode)
      const {x, y, height} = range.getBoundingClientRect()
      const {color, fontWeight, fontSize} = getComputedStyle(walker.currentNode.parentElement)
      Object.assign(context, {fillStyle: color, font: `${fontWeight} ${fontSize} ${theme.font}`})
      context.fillText(walker.currentNode.data, x - origin.x, y - origin.y + height / 2)
    }
  }
  Object.assign(context, {fillStyle: theme.soft, font: `${0.85 * theme.size}px ${theme.font}`})
  context.fillText(caption, theme.size, origin.height + theme.size, origin.width - 2 * theme.size)
  return new Promise((resolve) => canvas.toBlob(resolve))
}
