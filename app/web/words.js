// Everything that the page says about a state: verdict, warnings, lesson, facts and equations.
import { button, h, named, refresh, trusted } from "relaxwave/dom.js";

/** @param {Wire.Example[]} examples */
function grouped(examples) {
  return [...new Set(examples.map(({ group }) => group))].map((name) => {
    const links = examples
      .filter(({ group }) => group === name)
      .map(({ title, note, link }) => h("a", { href: link }, h("b", {}, trusted(title)), trusted(note)));
    return h("section", {}, h("h2", {}, trusted(name)), links);
  });
}

/**
 * A strip keeps its height, so that no plot moves. Words that would overflow it are set smaller.
 * Those that overflow all the same stay easy to read, and scroll.
 * @param {HTMLElement} strip
 */
function shrinkToFit(strip) {
  for (const size of [1, 0.94, 0.88, 0.82, 0.76, 0.94]) {
    strip.style.setProperty("--fit", `${size}`);
    if (strip.scrollHeight <= strip.clientHeight && strip.scrollWidth <= strip.clientWidth) return;
  }
}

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
  examples = h("div", { class: "examples" });
  lessonHasFocus = false;
  fitted = ""; // the verdict that was last made to fit

  /** @param {SetKeys} set */
  constructor(set) {
    this.set = set;
    const resizing = new ResizeObserver((entries) => {
      for (const { target } of entries) shrinkToFit(/** @type {HTMLElement} */ (target));
    });
    for (const strip of [this.verdict, this.equations]) resizing.observe(strip);
  }

  /** @param {Required<Wire.Shown>} shown */
  show({ verdict, warnings, hint, equations, lesson, scene, layout: { examples } }) {
    this.showVerdict(verdict, examples.own);
    refresh(this.examples, examples.listed, () => grouped(examples.listed));
    refresh(this.warnings, warnings, () => warnings.map((text) => h("p", {}, text)));
    refresh(this.hint, examples.note || hint, () => (examples.note ? trusted(examples.note) : hint));
    const typeset = () => equations.map((html) => h("div", {}, trusted(html)));
    if (refresh(this.equations, equations, typeset)) shrinkToFit(this.equations);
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

  /**
   * @param {Wire.Verdict} verdict
   * @param {string} example a link to settings that suit the model
   */
  showVerdict({ linear, run, progress, buttons }, example) {
    this.verdict.dataset.kind = run.kind === "open" ? linear.kind : run.kind;
    for (const [line, finding] of /** @type {const} */ ([
      [this.linear, linear],
      [this.outcome, run],
    ])) {
      line.dataset.kind = finding.kind;
      refresh(line, finding, () => [h("strong", {}, finding.title), " ", finding.text]);
    }
    Object.assign(this.checking, { hidden: progress == null, value: progress ?? 0 });
    const href = ["fails", "doubtful"].includes(run.kind) ? example : "";
    const hasOtherButtons = refresh(this.remedy, [buttons, href], () => [
      this.actions(buttons),
      href ? h("a", { class: "button", href, title: "Settings that suit this model" }, "Its example") : null,
    ]);
    const words = this.linear.textContent + this.outcome.textContent;
    if (hasOtherButtons || words !== this.fitted) shrinkToFit(this.verdict);
    this.fitted = words;
  }

  /** @param {Wire.Scene["buttons"]} buttons */
  actions(buttons) {
    return buttons.map(([label, keys]) => button(label, () => this.set(keys)));
  }
}
