// Messages that float over the page.
import { button, h } from "relaxwave/dom.js";

const INFO_MS = 7000;

export class Notices {
  element = h("div", { class: "notices", role: "alert" });

  /** @param {Pick<Wire.Notice, "kind" | "text">[]} notices */
  show(notices) {
    const items = notices.map(({ kind, text }) => {
      /** @type {HTMLElement} */
      const item = h(
        "p",
        { class: kind },
        h("span", {}, text),
        button("×", () => item.remove(), { "aria-label": "Dismiss" }),
      );
      if (kind === "info") setTimeout(() => item.remove(), INFO_MS);
      return item;
    });
    this.element.replaceChildren(...items);
  }

  /**
   * @param {string} text
   * @param {Wire.Notice["kind"]} kind
   */
  tell(text, kind = "info") {
    this.show([{ kind, text }]);
  }

  showLost() {
    const text = "The connection to the server is lost. This page will come back by itself, with the same settings.";
    this.element.replaceChildren(h("p", { class: "error lost" }, text));
  }

  /**
   * Notices float, so that the plots stay put; they must still not cover a warning.
   * @param {Element} warnings
   * @param {AbortSignal} signal
   */
  keepBelow(warnings, signal) {
    const observer = new ResizeObserver(([{ contentRect }]) => {
      this.element.style.marginTop = contentRect.height ? `calc(${contentRect.height}px + 0.5em)` : "";
    });
    observer.observe(warnings);
    signal.addEventListener("abort", () => observer.disconnect());
  }
}
