// One figure of a sweep: its means, or its paired differences, with their intervals.
import { axisFor, namedAxis, rangeAxis } from "page/axis.js";
import { LineChart } from "page/line_chart.js";

/** @typedef {import("page/sweep.js").Sweep} Sweep */
/** @typedef {import("page/sweep.js").Row} Row */
/** @typedef {import("page/line_chart.js").Line} Line */

/** Of the greatest mean to the least. */
const LOGARITHMIC_RATIO = 100;

/**
 * The first key that has several values runs along the charts.
 * @param {Sweep} sweep
 */
export const keyAlong = ({ axes }) => axes.findIndex(({ labels }) => labels.length > 1);

/**
 * @param {Sweep["headlines"][number]} headline
 * @param {boolean} paired
 */
export function describeUnit({ unit, rising }, paired) {
  const better = paired ? `${rising ? "above" : "below"} 0` : rising ? "higher" : "lower";
  return `${paired && unit === "%" ? "percentage points" : unit}; ${better} is better`;
}

/**
 * @param {Line[]} lines
 * @param {boolean} paired
 * @param {number} ceiling
 */
function valueAxis(lines, paired, ceiling) {
  const points = lines.flatMap((line) => line.points).filter(([, y]) => Number.isFinite(y));
  const means = points.map(([, y]) => y);
  const ends = points.flatMap(([, y, estimate]) => [-1, 1].map((side) => y + side * (estimate?.margin ?? 0)));
  if (paired) return rangeAxis(Math.min(0, ...ends), Math.max(0, ...ends));
  const least = Math.min(...means);
  const wide = axisFor(means, 4);
  if (least > 0 && Math.max(...means) >= LOGARITHMIC_RATIO * least && wide.logarithmic) return wide;
  return rangeAxis(Math.max(Math.min(...ends, ceiling - 1), 0), Math.min(Math.max(...ends) || 1, ceiling));
}

/**
 * Quantities are joined in rising order. Other values have no order, so no line joins them. With no key to
 * vary, the protocols stand side by side.
 * @param {Sweep} sweep
 * @param {Row[]} rows of one slice
 * @param {number} figure
 * @param {boolean} paired
 */
export function sweepChart(sweep, rows, figure, paired) {
  const headline = sweep.headlines[figure];
  const along = keyAlong(sweep);
  const variants = [...new Set(rows.map(({ variant }) => variant))];
  const { key, labels, values } = sweep.axes[along] ?? { key: "", labels: variants.map((variant) => sweep.variants[variant]), values: null };
  const order = [...labels.keys()].sort((a, b) => values ? values[a] - values[b] : 0);
  const names = order.map((at) => labels[at]);
  /** @type {Line[]} */
  const lines = variants.map((index, rank) => ({
    run: { index, label: sweep.variants[index] },
    marked: true,
    unjoined: !values,
    shift: along < 0 ? 0 : (rank - (variants.length - 1) / 2) * Math.min(5, 30 / variants.length),
    points: rows.filter(({ variant }) => variant === index).map(({ at, estimates }) => {
      const { count, mean, ci95, text } = estimates[figure];
      const estimate = { margin: ci95 ?? 0, hollow: count < sweep.seeds, text: `${text}, from ${count} of ${sweep.seeds} seeds` };
      return /** @type {Line["points"][number]} */ ([along < 0 ? rank : order.indexOf(at[along]), mean ?? NaN, estimate]);
    }).sort(([a], [b]) => a - b),
  }));
  return new LineChart(headline.title, describeUnit(headline, paired), () => ({
    lines,
    x: namedAxis(names, values ? order.map((at) => values[at]) : []),
    y: valueAxis(lines, paired, headline.unit === "%" ? 100 : Infinity),
    xTitle: key,
    read: ([x, , estimate]) => `${estimate?.text}${key && `, at ${names[x]}`}`,
    empty: "No run knows this figure.",
  })).chart;
}
