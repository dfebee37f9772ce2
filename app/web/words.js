// Everything that the page says about a state: verdict, warnings, lesson, facts and equations.
import { button, h, named, refresh, trusted } from "relaxwave/dom.js";

export class Words {
  verdict = h("p", { class: "verdict", role: "status" });
  warnings = h("div", { class: "warnings", role: "status" });
  lesson = h("section", { class: "lesson", "aria-label": "Lesson", "aria-live": "polite" });
  hint = h("p", { class: "hint" });
  prose = h("div", { class: "prose", tabindex: 0 });
  facts = h("dl", { class: "facts" });
  buttons = h("div", { class: "buttons" });
  progress = h("progress", { class: "progress", "aria-label": "Progress" });
  equations = h("div", { class: "equations", role: "group", "aria-label": "Equations and scheme", tabindex: 0 });
  lessonHasFocus = false;

  /** @param {SetKeys} set */
  constructor(set) {
    this.set = set;
  }

  /** @param {Required<Wire.Shown>} shown */
  show({ verdict, warnings, hint, equations, lesson, scene }) {
    this.verdict.dataset.kind = verdict.kind;
    refresh(this.verdict, verdict, () => [
      h("strong", {}, verdict.title),
      " ",
      verdict.text,
      this.actions(verdict.buttons),
    ]);
    refresh(this.warnings, warnings, () => warnings.map((text) => h("p", {}, text)));
    refresh(this.hint, hint, () => hint);
    refresh(this.equations, equations, () => equations.map((html) => h("div", {}, trusted(html))));
    if (refresh(this.lesson, lesson, () => trusted(lesson)) && this.lessonHasFocus) {
      /** @type {HTMLElement | null} */ (this.lesson.querySelector(".primary, button"))?.focus();
    }
    refresh(this.prose, [scene.html, scene.message], () =>
      scene.message ? h("p", { class: "message" }, scene.message) : trusted(scene.html),
    );
    refresh(this.facts, scene.facts, () =>
      scene.facts.map(([label, value]) => h("div", {}, h("dt", {}, named(label)), h("dd", {}, value))),
    );
    refresh(this.buttons, scene.buttons, () => this.actions(scene.buttons));
    Object.assign(this.progress, { hidden: scene.progress == null, value: scene.progress ?? 0 });
  }

  /** @param {Wire.Scene["buttons"]} buttons */
  actions(buttons) {
    return buttons.map(([label, keys]) => button(label, () => this.set(keys)));
  }
}
