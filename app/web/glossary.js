// The terms that a student may not know. Each is explained where it stands, by hover, focus or touch.
import { h, textsIn } from "relaxwave/dom.js";

/** @type {[RegExp, string][]} each term as it is written, and what it means */
const TERMS = [
  [
    /ρ/,
    "ρ is the spectral radius: the largest |μ| of all the modes. If ρ is above 1, some wave is multiplied by that much in every step, and so grows.",
  ],
  [/σ/, "σ is the smallest |μ| of all the modes. The further it lies below 1, the more strongly some wave is damped."],
  [
    /μ/,
    "μ is the amplification factor of a Fourier mode: an eigenvalue of one time step. Each step multiplies the mode by μ, so it grows if |μ| > 1, which is outside the unit circle.",
  ],
  [
    /\b[Rr]elax(?:ed|ation)\b/,
    "The relaxed form replaces each higher derivative by a new unknown, which catches up with that derivative in a short time δ. Only first derivatives remain, and the original equation returns as δ → 0.",
  ],
  [
    /^Form$/,
    "The classical form is the equation as it is written. The relaxed form replaces its higher derivatives by new unknowns, which catch up with them in a time δ. The hyperbolic form does so in a way that conserves energy.",
  ],
  [
    /\bCourant number/,
    "The Courant number is the number of grid cells that the fastest wave crosses in one time step.",
  ],
  [
    /\b[Dd]iffusion number/,
    "The diffusion number is the time step divided by h²/ν, the time in which diffusion spreads over one grid cell.",
  ],
  [
    /\bparasitic\b/,
    "A method that reads two earlier time levels has two amplification factors for each mode. One follows the equation. The other, the parasitic root, belongs to the method alone.",
  ],
  [
    /ū/,
    "ū is the uniform state about which the equation is linearised. The analysis follows small waves on top of it.",
  ],
];

/** @param {string} text */
export const meaningIn = (text) => TERMS.find(([pattern]) => pattern.test(text))?.[1];

/**
 * Marks the first use of each term within an element, and returns that element.
 * @template {Element} T
 * @param {T} element
 */
export function explained(element) {
  for (const [pattern, meaning] of TERMS) {
    const isFree = (/** @type {Text} */ text) => !text.parentElement?.closest("a, button, math, code, .term");
    const text = textsIn(element).find((text) => pattern.test(text.data) && isFree(text));
    const match = text?.data.match(pattern);
    if (!text || !match) continue;
    const word = text.splitText(match.index ?? 0);
    word.splitText(match[0].length);
    word.replaceWith(h("span", { class: "term", tabindex: 0, "data-meaning": meaning }, match[0]));
  }
  return element;
}

const MARGIN = 6; // pixels

// One tooltip serves every element that has a `data-meaning`.
export class Tooltip {
  element = h("p", { class: "tooltip", id: "meaning", role: "tooltip", hidden: true });
  /** @type {HTMLElement | null} */
  term = null;

  /** @param {HTMLElement} root */
  serve(root) {
    root.append(this.element);
    const point = (/** @type {Event} */ { target }) =>
      this.show(/** @type {Element} */ (target).closest("[data-meaning]"), root);
    // A finger neither hovers nor, in Safari, gives focus, so a tap counts too.
    for (const kind of ["pointermove", "focusin", "click"]) root.addEventListener(kind, point);
    for (const kind of ["mouseleave", "focusout", "wheel", "touchmove"]) {
      root.addEventListener(kind, () => this.hide(), { passive: true });
    }
    root.addEventListener("keydown", ({ key }) => key === "Escape" && this.hide());
  }

  /**
   * @param {HTMLElement | null} term
   * @param {HTMLElement} root
   */
  show(term, root) {
    if (term === this.term) return;
    this.hide();
    if (!term) return;
    const { element } = this;
    this.term = term;
    term.setAttribute("aria-describedby", element.id);
    Object.assign(element, { textContent: term.dataset.meaning, hidden: false });
    const [page, word, { width, height }] = [root, term, element].map((one) => one.getBoundingClientRect());
    const left = Math.max(MARGIN, Math.min(word.left - page.left, page.width - width - MARGIN));
    const fitsBelow = word.bottom + height + MARGIN < page.bottom;
    const top = (fitsBelow ? word.bottom : word.top - height) - page.top;
    Object.assign(element.style, { left: `${left}px`, top: `${top}px` });
  }

  hide() {
    this.term?.removeAttribute("aria-describedby");
    this.term = null;
    this.element.hidden = true;
  }
}
