// Where the controls stand: tabs, sidebar and toolbar, as the state's layout has them.
import { makeControl, makeTabs } from "relaxwave/controls.js";
import { h, refresh, setChildren } from "relaxwave/dom.js";

/** @import { Input } from "relaxwave/controls.js" */

export class Form {
  tabs = h("nav", { class: "tabs", "aria-label": "Views" });
  sidebar = h("aside", { class: "sidebar", "aria-label": "Settings" });
  options = h("div", { class: "options" });
  lessons = h("div", { class: "lessons" });
  /** @type {Map<string, Input>} by their descriptions */
  inputs = new Map();
  /** @type {Map<string, HTMLElement>} by their headings */
  sections = new Map();
  /** @type {Wire.Layout | null} */
  layout = null;
  /** @type {Record<string, string>} what the visitor has set, until it is sent */
  pending = {};
  /** @type {Record<string, string>} and then until it is answered */
  sent = {};
  /** @type {Set<string>} */
  refused = new Set();

  /** @param {SetKeys} set */
  constructor(set) {
    this.set = set;
  }

  /**
   * A control whose description is unchanged stays as it is, with its focus and its drag.
   * @param {Wire.Layout} layout
   */
  arrange(layout) {
    const before = this.inputs;
    this.inputs = new Map();
    this.layout = layout;
    const keep = (/** @type {unknown} */ description, /** @type {() => Input} */ make) => {
      const key = JSON.stringify(description);
      const input = before.get(key) ?? make();
      this.inputs.set(key, input);
      return input.element;
    };
    const group = (/** @type {Wire.Control[]} */ controls) =>
      controls.map((control) => keep(control, () => makeControl(control, this.set)));
    setChildren(this.tabs, [keep(layout.tabs, () => makeTabs(layout.tabs, this.set))]);
    setChildren(this.options, group(layout.toolbar));
    const sections = Object.entries(layout.sidebar).map(([title, controls]) => {
      const section = this.sections.get(title) ?? h("section", {}, h("h2", {}, title));
      this.sections.set(title, section);
      setChildren(section, [section.children[0], ...group(controls)]);
      return section;
    });
    setChildren(this.sidebar, sections);
    refresh(this.lessons, layout.lessons, () =>
      layout.lessons.map(([title, href]) => h("a", { class: "button", href }, title)),
    );
  }

  /** @param {Required<Wire.Shown>} shown */
  show({ layout, values, disabled }) {
    if (layout !== this.layout) this.arrange(layout);
    const state = {
      values,
      disabled,
      refused: this.refused,
      isPending: (/** @type {string} */ key) => key in this.pending || key in this.sent,
    };
    for (const input of this.inputs.values()) input.show(state);
  }
}
