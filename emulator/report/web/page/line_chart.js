// A line for each run, with the values under the pointer.
import { Chart, drawKey, drawNothing, lineStyle, text, textWidth } from "page/chart.js";
import { html, svg } from "page/dom.js";
import { plain } from "page/format.js";
import { colour, runColour, swatch } from "page/theme.js";

/** @typedef {import("page/axis.js").Axis & {logarithmic?: boolean}} Axis */
/** @typedef {{run: import("page/model.js").Run, points: [number, number][], dotted?: boolean}} Line NaN is a gap */

/**
 * @typedef {object} Plot
 * @property {Line[]} lines
 * @property {Axis} x
 * @property {Axis} y
 * @property {string} xTitle
 * @property {(x: number, y: number) => string} read a point as words
 * @property {string} empty what to say if there are no points
 */

const TOP = 36;
const HEIGHT = 140;
const RIGHT = 14;

export class LineChart {
  #cursor = html("div", { class: "mark", hidden: "", style: `top: ${TOP}px; height: ${HEIGHT}px` });
  #readout = html("div", { class: "readout", hidden: "" });
  /** @type {{plot: Plot, x: (value: number) => number} | null} */
  #shown = null;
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
      this.chart.unit = plotted.y.logarithmic ? `${unit}, log scale` : unit;
      return this.#paint(plotted, width);
    });
    this.chart.holder.append(this.#cursor, this.#readout);
    this.chart.holder.addEventListener("pointermove", (event) => this.#read(event));
    this.chart.holder.addEventListener("pointerleave", () => this.#readout.hidden = true);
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
    /** @type {(value: number) => number} */
    const x = (value) => left + plot.x.share(value) * (width - left - RIGHT);
    /** @type {(value: number) => number} */
    const y = (value) => TOP + HEIGHT * (1 - plot.y.share(value));
    this.#shown = { plot, x };
    this.mark(this.#marked);

    const xTitle = plot.x.logarithmic ? `${plot.xTitle}, log scale` : plot.xTitle;
    const key = drawKey(plot.lines.map(({ run }) => run), TOP + HEIGHT + 22, width - textWidth(xTitle) - 12);
    const parts = [
      ...plot.y.ticks.flatMap((tick) => [
        svg("path", { d: `M${left} ${y(tick)}H${width - RIGHT}`, stroke: colour("rule") }),
        text(plain(tick), left - 8, y(tick), { "text-anchor": "end" }),
      ]),
      ...plot.x.ticks.map((tick) =>
        text(plain(tick), Math.min(x(tick), width - textWidth(plain(tick)) / 2), TOP + HEIGHT + 13, { "text-anchor": "middle" })),
      text(xTitle, width, TOP + HEIGHT + 32, { "text-anchor": "end" }),
      ...plot.lines.flatMap((line) => drawLine(line, x, y)),
      ...key.parts,
    ];
    return { parts, bottom: key.bottom };
  }

  /** @param {PointerEvent} event */
  #read(event) {
    if (!this.#shown) return;
    const { plot, x } = this.#shown;
    const box = this.chart.holder.getBoundingClientRect();
    const at = event.clientX - box.left;
    const rows = plot.lines.flatMap(({ run, points }) => {
      const [nearest] = points.filter(([, y]) => Number.isFinite(y)).sort(([a], [b]) => Math.abs(x(a) - at) - Math.abs(x(b) - at));
      return nearest ? [html("div", {}, swatch(run.index), `${run.label}: ${plot.read(...nearest)}`)] : [];
    });
    this.#readout.replaceChildren(...rows);
    this.#readout.hidden = false;
    this.#readout.style.cssText = `top: ${TOP}px; ${at < box.width / 2 ? `left: ${at + 14}` : `right: ${box.width - at + 14}`}px`;
  }
}

/**
 * A point with no neighbour would be invisible as a line, so it is a dot.
 * @param {Line} line
 * @param {(value: number) => number} x
 * @param {(value: number) => number} y
 */
function drawLine({ run, points, dotted }, x, y) {
  /** @type {(index: number) => boolean} */
  const has = (index) => Number.isFinite(points[index]?.[1]);
  let d = "";
  /** @type {SVGElement[]} */
  const dots = [];
  points.forEach((point, i) => {
    if (!has(i)) return;
    const [cx, cy] = [x(point[0]).toFixed(1), y(point[1]).toFixed(1)];
    d += `${has(i - 1) ? "L" : "M"}${cx} ${cy}`;
    if (dotted || !(has(i - 1) || has(i + 1))) dots.push(svg("circle", { cx, cy, r: 2.2, fill: runColour(run.index) }));
  });
  return [svg("path", { d, ...lineStyle(run) }), ...dots];
}
