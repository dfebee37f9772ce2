// What Pin keeps: grey ghosts of the curves, to compare with the next result.
// A chart that stands still keeps a copy of its curves. A film keeps its frames, and its ghost then
// plays beside the next film, at the same time.

/** @import { Chart, Trace } from "relaxwave/chart.js" */
/** @import { Footage } from "relaxwave/footage.js" */
/** @typedef {{scale: string, series: Record<string, Trace>}} Curves */
/** @typedef {Curves & {label: string}} Ghost */
/** @typedef {{values: Record<string, string>, curves: Curves | null}} Pin */

const STORAGE_KEY = "relaxwave-pinned";
const DERIVED = ["h", "courant"]; // these only repeat N and Δt
const MOST_NAMED = 2; // settings in a ghost's label
const LONGEST_VALUE = 18; // characters of each

/**
 * Storage may be forbidden or full; a pin then simply lasts until the next reload.
 * @returns {[string, Pin][]}
 */
function stored() {
  try {
    return JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? "[]", (_, value) => value ?? NaN);
  } catch {
    return [];
  }
}

/**
 * The pinnable curves of a drawing, as plain data.
 * @param {Wire.Chart} chart
 * @param {Wire.Drawing} drawing
 * @returns {Curves}
 */
function copyOf({ layers }, drawing) {
  /** @type {Curves["series"]} */
  const series = {};
  for (const { name, pinnable } of layers) {
    const { look, data, hidden } = drawing.series[name] ?? {};
    if (pinnable && data?.y && !hidden) series[name] = { look, data: { x: [...data.x], y: [...data.y] } };
  }
  return { scale: drawing.scale, series };
}

export class Pins {
  /** @type {Map<string, Pin>} by chart */
  pins = new Map(stored());
  /** @type {Map<string, Footage>} by chart: the pinned films, which are too large to store */
  films = new Map();
  /** @type {Record<string, string>} the present settings */
  values = {};
  /** @type {Wire.Control[]} */
  controls = [];

  /** @param {Required<Wire.Shown>} shown */
  show({ values, layout }) {
    this.values = values;
    this.controls = Object.values(layout.sidebar).flat();
  }

  /** @param {Chart} chart */
  has({ spec }) {
    return this.pins.has(spec.name);
  }

  /** @param {Footage} footage */
  holds(footage) {
    return [...this.films.values()].includes(footage);
  }

  /**
   * @param {Chart[]} charts
   * @param {Footage | null} footage the film that plays on some of them
   */
  add(charts, footage) {
    for (const { spec, drawing } of charts) {
      const moves = footage?.hasProfileOn(spec.name);
      this.pins.set(spec.name, { values: this.values, curves: moves ? null : copyOf(spec, drawing) });
      if (footage?.playsOn(spec.name)) this.films.set(spec.name, footage);
    }
    this.store();
  }

  /** @param {Iterable<Chart>} charts */
  remove(charts) {
    for (const { spec } of charts) for (const kept of [this.pins, this.films]) kept.delete(spec.name);
    this.store();
  }

  clear() {
    this.pins.clear();
    this.films.clear();
    this.store();
  }

  store() {
    try {
      sessionStorage.setItem(STORAGE_KEY, JSON.stringify([...this.pins].filter(([, { curves }]) => curves)));
    } catch {}
  }

  /**
   * Names a ghost by the settings in which it differs from the present ones.
   * @param {Pin} pin
   */
  label({ values }) {
    const differing = this.controls.filter(
      ({ key }) => key in values && !DERIVED.includes(key) && values[key] !== this.values[key],
    );
    const named = differing.slice(0, MOST_NAMED).map(({ key, label, kind, options }) => {
      const option = kind === "slider" ? null : options.find(([value]) => value === values[key]);
      if (option) return option[1];
      return values[key].length > LONGEST_VALUE ? `another ${label.toLowerCase()}` : `${label} = ${values[key]}`;
    });
    return named.length ? `pinned: ${named.join(", ")}${differing.length > MOST_NAMED ? ", …" : ""}` : "pinned";
  }

  /**
   * @param {Wire.Chart} chart
   * @param {number} time of the film that is playing
   * @param {boolean} hasRoom whether its legend has room for the settings
   * @returns {Ghost | undefined}
   */
  ghost(chart, time, hasRoom) {
    const [pin, film] = [this.pins.get(chart.name), this.films.get(chart.name)];
    if (!pin) return undefined;
    const label = hasRoom ? this.label(pin) : "pinned";
    if (!film) return pin.curves ? { ...pin.curves, label } : undefined;
    // A history, such as the error, is shown whole. A profile is shown at the present time.
    const frame = film.hasProfileOn(chart.name) ? film.frameAt(time) : film.loaded - 1;
    const drawing = film.at(frame ?? 0, [chart.name]).drawings[chart.name];
    if (frame != null) return { ...copyOf(chart, drawing), label };
    const end = Number(film.timeAt(film.loaded - 1).toPrecision(3));
    return { scale: drawing.scale, series: {}, label: `${label} (only to t = ${end})` };
  }
}
