// A line for each run, with the values under the pointer or the keyboard's cursor.
import { Chart, drawKey, drawNothing, text, textWidth } from "page/chart.js";
import { html, svg } from "page/dom.js";
import { plain } from "page/format.js";
import { drawMark, lineStyle, runColour, swatch } from "page/marks.js";
import { colour } from "page/theme.js";

/** @typedef {import("page/axis.js").Axis} Axis */
/** @typedef {(value: number) => number} Scale from a value to pixels */
/** @typedef {[x: number, y: number, estimate?: {margin: number, hollow: boolean, text: string}]} Point a y of NaN is a gap */

/**
 * @typedef {object} Line
 * @property {import("page/chart.js").Series} run
 * @property {Point[]} points
 * @property {boolean} [marked] at every point
 * @property {boolean} [unjoined]
 * @property {number} [shift] in pixels, so that error bars do not hide each other
 */

/**
 * @typedef {object} Plot
 * @property {Line[]} lines
 * @property {Axis} x
 * @property {Axis} y
 * @property {string} xTitle
 * @property {(point: Point) => string} read as words
 * @property {(run: Line["run"], point: number) => void} [choose]
 * @property {string} empty what to say if there are no points
 */

/** @typedef {{line: number, point: number, x: number, y: number}} Spot a point, in pixels */

const TOP = 48;
const HEIGHT = 140;
const RIGHT = 14;
const MARKS_ON_A_LINE = 4;
const NAME_LETTERS_MAX = 24;

export class LineChart {
  #cursor = html("div", { class: "mark", hidden: "", style: `top: ${TOP}px; height: ${HEIGHT}px` });
  #readout = html("div", { class: "readout", hidden: "", "aria-live": "polite" });
  /** @type {{plot: Plot, x: Scale, y: Scale} | null} */
  #shown = null;
  /** @type {Spot | undefined} where the keyboard is */
  #spot;
  /** @type {number | null} */
  #marked = null;

  /**
   * @param {string} title
   * @param {string} unit
   * @param {(width: number) => Plot} plot
   */
  constructor(title, unit, plot) {
    this.chart = new Chart(title, unit, (width) => {
      const plotted = plot(width);
      this.chart.unit = plotted.y.logarithmic ? unit.replace(/;|$/, ", log scale$&") : unit;
      return this.#paint(plotted, width);
    });
    const { holder } = this.chart;
    holder.append(this.#cursor, this.#readout);
    Object.assign(holder, { tabIndex: 0, role: "application", ariaLabel: `${title}. The arrow keys read its points, and Enter goes to one.` });
    holder.addEventListener("pointermove", (event) => this.#read(this.#spotUnder(event)));
    holder.addEventListener("click", (event) => this.#choose(this.#spotUnder(event)));
    holder.addEventListener("keydown", (event) => this.#press(event));
    // The keyboard starts at the deepest dip.
    holder.addEventListener("focus", () => {
      this.#spot = this.#cheapest(({ y }) => -y);
      if (holder.matches(":focus-visible")) this.#read(this.#spot);
    });
    for (const type of ["pointerleave", "blur"]) holder.addEventListener(type, () => this.#readout.hidden = true);
  }

  /** @param {number | null} value on the x axis */
  mark(value) {
    this.#marked = value;
    this.#cursor.hidden = value === null || !this.#shown;
    if (value !== null && this.#shown) this.#cursor.style.left = `${this.#shown.x(value)}px`;
  }

  /**
   * @param {Plot} plot
   * @param {number} width
   */
  #paint(plot, width) {
    this.#shown = null;
    if (!plot.lines.some(({ points }) => points.some(([, y]) => Number.isFinite(y)))) return drawNothing(plot.empty);
    const left = Math.max(...plot.y.ticks.map((tick) => textWidth(plain(tick)))) + 9;
    /** @type {Scale} */
    const x = (value) => left + plot.x.share(value) * (width - left - RIGHT);
    /** @type {Scale} */
    const y = (value) => TOP + HEIGHT * (1 - plot.y.share(value));
    this.#shown = { plot, x, y };
    this.chart.holder.style.cursor = plot.choose ? "pointer" : "";
    this.mark(this.#marked);

    const xTitle = plot.x.logarithmic ? `${plot.xTitle}, log scale` : plot.xTitle;
    const names = nameTicks(plot.x, x, width);
    const shares = textWidth(xTitle) < width / 3;
    const key = drawKey(plot.lines.map(({ run }) => run), names.bottom + (shares ? 0 : 18), shares ? width - textWidth(xTitle) - 12 : width);
    const parts = [
      ...plot.y.ticks.flatMap((tick) => [
        svg("path", { d: `M${left} ${y(tick)}H${width - RIGHT}`, stroke: colour(tick || plot.y.ticks[0] >= 0 ? "rule" : "soft") }),
        text(plain(tick), left - 8, y(tick), { "text-anchor": "end" }),
      ]),
      ...names.parts,
      text(xTitle, width, names.bottom + 10, { "text-anchor": "end" }),
      ...plot.lines.map((line) => drawLine(line, (value) => x(value) + (line.shift ?? 0), y, plot.lines.length > 1)),
      ...key.parts,
    ];
    return { parts, bottom: key.bottom };
  }

  /** @param {(spot: Spot) => number} cost Infinity rules one out */
  #cheapest(cost) {
    const shown = this.#shown;
    const spots = shown?.plot.lines.flatMap(({ points }, line) =>
      points.flatMap(([x, y], point) => Number.isFinite(y) ? [{ line, point, x: shown.x(x), y: shown.y(y) }] : [])) ?? [];
    return spots.filter((spot) => cost(spot) < Infinity).sort((a, b) => cost(a) - cost(b)).at(0);
  }

  /** @param {MouseEvent} event */
  #spotUnder({ clientX, clientY }) {
    const { left, top } = this.chart.holder.getBoundingClientRect();
    return this.#cheapest(({ x, y }) => Math.abs(x - clientX + left) + Math.abs(y - clientY + top) / 5);
  }

  /** @param {Spot | undefined} spot */
  #choose(spot) {
    if (spot) this.#shown?.plot.choose?.(this.#shown.plot.lines[spot.line].run, spot.point);
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    const from = this.#spot;
    const [right, down] = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key] ?? [];
    if (event.key === "Enter") this.#choose(from);
    if (!from || right === undefined || event.altKey) return;
    event.preventDefault();
    this.#spot = this.#cheapest(({ line, point, x }) =>
      line === from.line + down && (down || (point - from.point) * right > 0) ? Math.abs(x - from.x) : Infinity) ?? from;
    this.#read(this.#spot);
  }

  /** @param {Spot | undefined} spot */
  #read(spot) {
    if (!this.#shown || !spot) return;
    const { plot, x } = this.#shown;
    const box = this.chart.holder.getBoundingClientRect();
    const at = spot.x;
    const rows = plot.lines.flatMap(({ run, points }, line) => {
      const [nearest] = points.filter(([, y]) => Number.isFinite(y)).sort(([a], [b]) => Math.abs(x(a) - at) - Math.abs(x(b) - at));
      return nearest ? [html("div", { class: plot.choose && line === spot.line ? "near" : "" }, swatch(run.index), `${run.label}: ${plot.read(nearest)}`)] : [];
    });
    this.#readout.replaceChildren(...rows);
    this.#readout.hidden = false;
    const width = this.#readout.offsetWidth;
    const left = Math.min(at < box.width / 2 ? at + 14 : at - 14 - width, box.width - width);
    this.#readout.style.cssText = `top: ${TOP}px; left: ${Math.max(left, 0)}px`;
  }
}

/**
 * Names are slanted if they would touch, and left out if they still would.
 * @param {Axis} axis
 * @param {Scale} x
 * @param {number} width
 * @returns {import("page/chart.js").Drawing}
 */
function nameTicks({ ticks, names: given }, x, width) {
  const names = (given ?? ticks.map(plain)).map((name) => name.length > NAME_LETTERS_MAX ? `${name.slice(0, NAME_LETTERS_MAX)}…` : name);
  const [places, widths] = [ticks.map(x), names.map(textWidth)];
  const y = TOP + HEIGHT + 13;
  if (places.every((at, i) => !i || at - places[i - 1] > (widths[i] + widths[i - 1]) / 2 + 4))
    return { parts: names.map((name, i) => text(name, Math.min(places[i], width - widths[i] / 2), y, { "text-anchor": "middle" })), bottom: y + 9 };
  let free = 0;
  const parts = names.flatMap((name, i) => {
    if (places[i] < free) return [];
    free = places[i] + 15;
    return [text(name, 0, 0, { "text-anchor": "end", transform: `translate(${places[i]} ${y - 4}) rotate(-60)` })];
  });
  return { parts, bottom: y + 0.87 * Math.max(...widths) };
}

/**
 * An end that the axis cuts off gets no cap.
 * @param {number} x
 * @param {number[]} ends in pixels
 * @param {number} index of the run
 */
function drawBar(x, ends, index) {
  const kept = ends.map((end) => Math.min(Math.max(Number.isNaN(end) ? Infinity : end, TOP), TOP + HEIGHT));
  const caps = kept.filter((end, i) => Math.abs(end - ends[i]) < 0.01).map((end) => `M${x - 3} ${end}h6`);
  return svg("path", { class: "bar", d: `M${x} ${kept[0]}V${kept[1]}${caps.join("")}`, stroke: runColour(index) });
}

/**
 * A point with no neighbour would be invisible as a line, so it is marked.
 * @param {Line} line
 * @param {Scale} x
 * @param {Scale} y
 * @param {boolean} amongOthers it then carries its mark here and there
 */
function drawLine({ run: { index }, points, marked, unjoined }, x, y, amongOthers) {
  /** @type {(i: number) => boolean} */
  const has = (i) => Number.isFinite(points[i]?.[1]);
  const stride = Math.ceil(points.length / MARKS_ON_A_LINE);
  let d = "";
  /** @type {SVGElement[]} */
  const marks = [];
  points.forEach(([at, value, estimate], i) => {
    if (!has(i)) return;
    d += `${has(i - 1) && !unjoined ? "L" : "M"}${x(at).toFixed(1)} ${y(value).toFixed(1)}`;
    if (estimate?.margin) marks.push(drawBar(x(at), [y(value - estimate.margin), y(value + estimate.margin)], index));
    const due = amongOthers && i % stride === Math.floor(stride * (0.2 + 0.38 * index)) % stride;
    if (marked || due || !(has(i - 1) || has(i + 1))) marks.push(drawMark(index, x(at), y(value), estimate?.hollow));
  });
  return svg("g", { class: "line" }, svg("path", { d, ...lineStyle(index) }), ...marks);
}
