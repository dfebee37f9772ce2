// Taking things away: files, images and the clipboard.
import { focused, h, textsIn } from "relaxwave/dom.js";

/** @import { Theme } from "relaxwave/looks.js" */
/** @import { Stage } from "relaxwave/stage.js" */

/**
 * @param {string} name
 * @param {Blob} blob
 */
export function download(name, blob) {
  const href = URL.createObjectURL(blob);
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

/**
 * @param {string} text
 * @param {HTMLElement} parent
 */
export async function copy(text, parent) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // A class often shares a plain http address, where there is no clipboard API.
    const before = focused(parent);
    const box = parent.appendChild(h("textarea", { style: "position: fixed; opacity: 0" }, text));
    box.select();
    const copied = document.execCommand("copy");
    box.remove();
    before?.focus();
    return copied;
  }
}

/**
 * The charts as they stand on the page, with their titles and legends, and the link below.
 * @param {Stage} stage
 * @param {Theme} theme
 * @param {string} caption
 * @returns {Promise<Blob | null>}
 */
export function image(stage, theme, caption) {
  const origin = stage.element.getBoundingClientRect();
  const scale = Math.max(2, devicePixelRatio);
  const canvas = h("canvas", { width: scale * origin.width, height: scale * (origin.height + 2 * theme.size) });
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  context.scale(scale, scale);
  Object.assign(context, { fillStyle: theme.colours.card, textBaseline: "middle" });
  context.fillRect(0, 0, canvas.width, canvas.height);
  for (const chart of stage.shown) {
    const box = chart.holder.getBoundingClientRect();
    context.drawImage(chart.view.export().canvas, box.x - origin.x, box.y - origin.y, box.width, box.height);
    for (const text of textsIn(chart.caption)) {
      const range = document.createRange();
      range.selectNode(text);
      const { x, y, height } = range.getBoundingClientRect();
      const { color, fontWeight, fontSize } = getComputedStyle(text.parentElement ?? chart.caption);
      Object.assign(context, { fillStyle: color, font: `${fontWeight} ${fontSize} ${theme.font}` });
      context.fillText(text.data, x - origin.x, y - origin.y + height / 2);
    }
  }
  Object.assign(context, { fillStyle: theme.colours.soft, font: `${0.85 * theme.size}px ${theme.font}` });
  context.fillText(caption, theme.size, origin.height + theme.size, origin.width - 2 * theme.size);
  return new Promise((resolve) => canvas.toBlob(resolve));
}
