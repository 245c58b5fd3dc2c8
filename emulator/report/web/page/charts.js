// The charts that the page has, and what goes in each.
import { axisFor, linearAxis, percentAxis } from "page/axis.js";
import { barChart } from "page/bar_chart.js";
import { bytes, count, milliseconds, plain, real, share, words } from "page/format.js";
import { LineChart } from "page/line_chart.js";
import { bins, duration, figure } from "page/model.js";

/** @typedef {import("page/model.js").Run} Run */
/** @typedef {ReturnType<typeof bins>[number]} Bin */

const PIXELS_PER_TICK = 70;
const PIXELS_PER_POINT = 5;

/**
 * @typedef {object} Measure
 * @property {string} title
 * @property {string} unit
 * @property {(bin: Bin) => number} value
 * @property {import("page/format.js").Format} format
 * @property {(values: number[]) => import("page/axis.js").Axis} axis
 * @property {string} empty
 * @property {boolean} [dips] where packets were lost
 */

/** @type {Measure[]} */
const MEASURES = [
  {
    title: "Delivery",
    unit: "% of packets sent",
    value: (bin) => 100 * bin.delivered / bin.sent,
    format: (value) => share(value / 100),
    axis: percentAxis,
    dips: true,
    empty: "No packet has been sent.",
  },
  {
    title: "Delay",
    unit: "mean, in ms",
    value: (bin) => bin.delaySumMs / bin.delivered,
    format: milliseconds,
    axis: (values) => axisFor(values, 4),
    empty: "No packet has been delivered.",
  },
  {
    title: "Overhead",
    unit: "control traffic, in kB/s",
    value: (bin) => bin.controlBytes / bin.span / 1000,
    format: (value) => `${real(value)} kB/s`,
    axis: (values) => linearAxis(Math.max(...values.filter(Number.isFinite)), 4),
    empty: "Nothing has been sent.",
  },
];

/**
 * @param {Run[]} runs
 * @param {(run: Run, from: number, to: number, atLoss: boolean) => void} visit
 */
export function chartsOverTime(runs, visit) {
  return MEASURES.map(({ title, unit, value, format, axis, empty, dips = false }) => new LineChart(title, unit, (width) => {
    const binned = runs.map((run) => bins(run, duration(runs) * PIXELS_PER_POINT / width));
    /** @type {import("page/line_chart.js").Line[]} */
    const lines = runs.filter((run) => run.series).map((run) => ({ run, points: binned[run.index].map((bin) => [bin.middle, value(bin)]) }));
    return {
      lines,
      x: linearAxis(duration(runs), width / PIXELS_PER_TICK, false),
      y: axis(lines.flatMap(({ points }) => points.map(([, y]) => y))),
      xTitle: "time, in s",
      read: ([x, y]) => `${format(y)} at ${plain(x)} s`,
      choose: ({ index }, point) => {
        const { start, span } = binned[index][point];
        visit(runs[index], start, start + span, dips);
      },
      empty: lines.length ? empty : "There is no timeline.",
    };
  }));
}

/**
 * Without a replay, only the summary's three percentiles are known.
 * @param {Run} run
 * @returns {import("page/line_chart.js").Line}
 */
function delayLine(run) {
  const quantiles = run.replay?.delayQuantiles ?? [];
  if (quantiles.length) return { run, points: quantiles.map((ms, i) => [ms, 100 * i / (quantiles.length - 1)]) };
  const known = [50, 95, 99].filter((rank) => figure(run, `data.delay_ms.p${rank}`) >= 0);
  return { run, points: known.map((rank) => [figure(run, `data.delay_ms.p${rank}`), rank]), marked: true };
}

/** @param {Run[]} runs */
export function delayDistribution(runs) {
  return new LineChart("Delay distribution", "% of delivered packets", (width) => {
    const lines = runs.map(delayLine);
    return {
      lines,
      x: axisFor(lines.flatMap(({ points }) => points.map(([ms]) => ms)), width / PIXELS_PER_TICK),
      y: linearAxis(100, 4),
      xTitle: "delay, in ms",
      read: ([x, y]) => `${plain(y)}% within ${milliseconds(x)}`,
      empty: "No packet was delivered.",
    };
  }).chart;
}

/** @param {Run[]} runs */
export function breakdowns(runs) {
  return [
    barChart({ title: "Losses by cause", unit: "packets", format: count, empty: "No packet has been lost." },
      () => runs.map((run) =>
        ({ run, bars: Object.entries(run.summary.data.drops ?? {}).map(([cause, lost]) => [words(cause), lost]) }))),
    barChart({ title: "Overhead by message type", unit: "bytes sent", format: bytes, empty: "Nothing has been sent." },
      () => runs.map((run) => {
        /** @type {[string, number][]} */
        const bars = Object.entries(run.summary.control?.by_type ?? {}).map(([type, volume]) => [type, volume?.bytes]);
        // Messages are told apart only for the run's own protocol.
        for (const [name, volume] of Object.entries(run.summary.control?.by_protocol ?? {}))
          if (name !== run.summary.protocol) bars.push([`all of ${name}`, volume?.tx_bytes]);
        return { run, bars: [...bars, ["headers on data", figure(run, "control.header_bytes")]] };
      })),
  ];
}
