// Dark and projector modes, and the colours and sizes that the plots share with the page.
import { button } from "relaxwave/dom.js";

const COLOURS = ["ink", "soft", "muted", "line", "card", "danger", "right", "drifts", "wrong", "fails"];

/** @typedef {{colours: Record<string, string>, font: string, size: number, weight: number}} Theme */

export class Looks {
  /**
   * @param {SetKeys} set
   * @param {AbortSignal} signal
   * @param {() => void} onChange called when the browser, and not the state, changes them
   */
  constructor(set, signal, onChange) {
    this.isDark = false;
    this.isProjected = false;
    this.dark = button("Dark", () => set({ theme: this.isDark ? "light" : "dark" }));
    this.projector = button("Projector", () => set({ projector: this.isProjected ? "off" : "on" }));
    this.prefersDark = matchMedia("(prefers-color-scheme: dark)");
    this.prefersDark.addEventListener("change", onChange, { signal });
    addEventListener("resize", onChange, { signal });
    this.key = "";
    /** @type {Theme} */
    this.theme = { colours: {}, font: "", size: 14, weight: 1 };
  }

  /**
   * @param {Record<string, string>} values
   * @param {HTMLElement} root
   * @param {HTMLElement} app
   * @returns {Theme} the same object until it changes
   */
  apply({ theme, projector }, root, app) {
    this.isDark = theme === "auto" ? this.prefersDark.matches : theme === "dark";
    this.isProjected = projector === "on";
    const key = [this.isDark, projector, innerWidth].join();
    if (key === this.key) return this.theme;
    this.key = key;
    Object.assign(root.dataset, { theme: this.isDark ? "dark" : "light", projector });
    this.dark.setAttribute("aria-pressed", `${this.isDark}`);
    this.projector.setAttribute("aria-pressed", `${this.isProjected}`);
    const style = getComputedStyle(app);
    const size = parseFloat(style.fontSize);
    this.theme = {
      colours: Object.fromEntries(COLOURS.map((name) => [name, style.getPropertyValue(`--${name}`).trim()])),
      font: style.fontFamily,
      size,
      weight: (size / 14) * (this.isProjected ? 1.3 : 1),
    };
    return this.theme;
  }
}
