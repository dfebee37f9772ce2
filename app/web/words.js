// Everything that the page says about a state: verdict, warnings, lesson, facts and equations.
import { button, h, named, refresh, trusted } from "relaxwave/dom.js";

export class Words {
  linear = h("p", { class: "linear" });
  outcome = h("p", { class: "outcome" });
  checking = h("progress", { "aria-label": "Progress of the real run" });
  remedy = h("div", { class: "remedy" });
  verdict = h("div", { class: "verdict", role: "status" }, this.linear, this.outcome, this.checking, this.remedy);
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
    this.showVerdict(verdict);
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

  /** @param {Wire.Verdict} verdict */
  showVerdict({ linear, run, progress, buttons }) {
    this.verdict.dataset.kind = run.kind === "open" ? linear.kind : run.kind;
    for (const [line, finding] of /** @type {const} */ ([
      [this.linear, linear],
      [this.outcome, run],
    ])) {
      line.dataset.kind = finding.kind;
      refresh(line, finding, () => [h("strong", {}, finding.title), " ", finding.text]);
    }
    Object.assign(this.checking, { hidden: progress == null, value: progress ?? 0 });
    refresh(this.remedy, buttons, () => this.actions(buttons));
  }

  /** @param {Wire.Scene["buttons"]} buttons */
  actions(buttons) {
    return buttons.map(([label, keys]) => button(label, () => this.set(keys)));
  }
}
