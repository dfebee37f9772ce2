// The Export menu, and copying.
import { button, h, refresh } from "relaxwave/dom.js";
import { copy, download, image } from "relaxwave/share.js";

/** @import { Dashboard } from "relaxwave/dashboard.js" */

export class Exports {
  entries = h("div", { class: "exports" });
  dialog = h("dialog", { class: "dialog", "aria-label": "As Python" });
  view = "";
  link = "";

  /** @param {Pick<Dashboard, "connection" | "notices" | "stage" | "player" | "looks">} parts */
  constructor(parts) {
    this.parts = parts;
  }

  /** @param {Required<Wire.Shown>} shown */
  show({ tables, scene, values, link }) {
    const { connection } = this.parts;
    if (link !== this.link) connection.cancel("table");
    this.view = values.view;
    this.link = link;
    refresh(this.entries, [tables, scene.grid.length > 0], () => [
      tables.map((name) => button(`${name[0].toUpperCase()}${name.slice(1)} as CSV`, () => this.downloadTable(name))),
      scene.grid.length ? button("Plots as PNG", () => this.downloadImage()) : null,
      button("Show as Python", () =>
        connection.ask(
          "script",
          () => ({}),
          (reply) => this.showScript(reply),
        ),
      ),
    ]);
  }

  /**
   * @param {string} text
   * @param {string} what
   * @param {HTMLElement} parent
   */
  async copy(text, what, parent) {
    if (await copy(text, parent)) this.parts.notices.tell(`${what} is copied.`);
    else this.parts.notices.tell(`${what} could not be copied; select it and copy it by hand.`, "error");
  }

  /** @param {string} name */
  downloadTable(name, frame = this.parts.player.frame) {
    const { connection, notices } = this.parts;
    connection.ask(
      "table",
      () => ({ name, frame }),
      (reply) => {
        if (reply.again && !reply.notices) notices.tell("Finishing the computation for the download…");
        else notices.show(reply.notices ?? []);
        if (reply.again) this.downloadTable(name, frame);
        if (reply.file) download(reply.file.name, new Blob([reply.file.text], { type: "text/csv" }));
      },
    );
  }

  async downloadImage() {
    const picture = await image(this.parts.stage, this.parts.looks.theme, `Relaxwave ${decodeURIComponent(this.link)}`);
    if (picture) download(`relaxwave-${this.view}.png`, picture);
  }

  /** @param {Wire.Reply} reply */
  showScript({ script, notices = [] }) {
    if (!script) return this.parts.notices.show(notices);
    const { dialog } = this;
    dialog.replaceChildren(
      h("h2", {}, "This view, as Python"),
      h("pre", { tabindex: 0 }, script),
      button("Copy", () => this.copy(script, "The script", dialog).then(() => dialog.close()), { class: "primary" }),
      button("Close", () => dialog.close()),
    );
    dialog.showModal();
  }
}
