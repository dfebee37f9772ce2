// Messages. They have a row of their own at the foot of the page, so that they cover nothing.
import { button, h } from "relaxwave/dom.js";

const INFO_MS = 7000;

export class Notices {
  element = h("div", { class: "notices", role: "alert" });
  lost = h("p", { class: "lost", role: "alert" });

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

  // The rest of the page is inert by then, so this stands outside it.
  showLost() {
    this.element.replaceChildren();
    this.lost.textContent =
      "The connection to the server is lost. This page will come back by itself, with the same settings.";
  }
}
