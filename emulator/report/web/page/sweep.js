// A sweep's report, from the document that emulator/sweep/report.c writes.
import { html, part } from "page/dom.js";
import { count, several } from "page/format.js";
import { showNotices } from "page/header.js";
import { describeUnit, keyAlong, sweepChart } from "page/sweep_chart.js";

/** @typedef {{count: number, mean: number | null, ci95: number | null, text: string}} Estimate */
/** @typedef {{variant: number, at: number[]}} Place `at` has an index into each axis's labels */
/** @typedef {Place & {baseline: number, sound: number, listed: boolean, slice: number, estimates: Estimate[]}} Row */

/**
 * @typedef {object} Sweep
 * @property {string} title
 * @property {string} engine
 * @property {string} medium
 * @property {number} seeds
 * @property {number} slices sets of points that differ only in the key along the charts
 * @property {string[]} variants
 * @property {{key: string, labels: string[], values: number[] | null}[]} axes
 * @property {{title: string, unit: string, rising: boolean}[]} headlines
 * @property {Record<string, number>} statuses
 * @property {boolean} mixes_builds
 * @property {{rows: Row[], total: number}} means
 * @property {{rows: Row[], total: number}} differences
 * @property {{rows: (Place & {seed: string, status: string, cause: string})[], total: number}} troubles
 */

/** @type {(title: string, note: string, ...content: import("page/dom.js").Child[]) => HTMLElement} */
const section = (title, note, ...content) =>
  html("div", { class: "part" }, html("h2", {}, title), note && html("p", { class: "soft" }, note), ...content);

/** @type {(shown: number, total: number, what: string, file: string) => HTMLElement | false} */
const cutNotice = (shown, total, what, file) =>
  shown < total && html("p", { class: "notice" }, `Only ${count(shown)} of ${count(total)} ${what} are shown; ${file} has all.`);

/** @type {(text: string, kind?: string) => HTMLElement} */
const cell = (text, kind = "text") => html("td", { class: kind }, text);

/** @type {(text: string, kind?: string) => HTMLElement} */
const heading = (text, kind = "text") => html("th", { class: kind, scope: "col" }, text);

/** @type {(sweep: Sweep, rows: Row[]) => number[]} */
const knownFigures = (sweep, rows) => [...sweep.headlines.keys()].filter((figure) => rows.some(({ estimates }) => estimates[figure].count));

/**
 * @template {Place} R
 * @param {Sweep} sweep
 * @param {R[]} rows
 * @param {HTMLElement[]} headings after those of the point and the protocol
 * @param {(row: R) => HTMLElement[]} cells
 */
function sheet({ axes, variants }, rows, headings, cells) {
  return html("div", { class: "card sheet" }, html("table", {},
    html("thead", {}, html("tr", {}, ...axes.map(({ key }) => heading(key)), heading("Protocol"), ...headings)),
    html("tbody", {}, ...rows.map((row) =>
      html("tr", {}, ...axes.map(({ labels }, i) => cell(labels[row.at[i]])), cell(variants[row.variant]), ...cells(row))))));
}

/**
 * @param {Sweep} sweep
 * @param {boolean} paired
 */
function estimateSheet(sweep, paired) {
  const { rows: all, total } = paired ? sweep.differences : sweep.means;
  const rows = all.filter(({ listed }) => listed);
  const figures = knownFigures(sweep, rows);
  const headings = figures.map((figure) => sweep.headlines[figure]).map((headline) =>
    html("th", { scope: "col" }, headline.title, html("span", { class: "small" }, describeUnit(headline, paired))));
  return [
    sheet(sweep, rows, [...paired ? [heading("Minus")] : [], heading(paired ? "Pairs" : "Runs", ""), ...headings], (row) => [
      ...paired ? [cell(sweep.variants[row.baseline])] : [],
      cell(`${row.sound}/${sweep.seeds}`, row.sound < sweep.seeds ? "bad" : ""),
      ...figures.map((figure) => row.estimates[figure]).map(({ count: known, mean, ci95, text }) =>
        html("td", { class: paired && Math.abs(mean ?? 0) > (ci95 ?? Infinity) ? "clear" : "" }, text,
          known > 0 && known < row.sound && html("span", { class: "small" }, ` of ${known}`))),
    ]),
    cutNotice(rows.length, total, "rows", paired ? "differences.csv" : "sweep.csv"),
  ];
}

/** @param {Sweep} sweep */
function sheets(sweep) {
  const { rows, total } = sweep.troubles;
  return [
    section("All means", "Each is given ± half its 95% confidence interval.", ...estimateSheet(sweep, false)),
    sweep.differences.total > 0 && section("All paired differences",
      "Bold where the interval leaves out zero. Between protocols that do not differ, about one in twenty would be bold by chance.",
      ...estimateSheet(sweep, true)),
    total > 0 && section("Runs that were not in order", "Each one's folder, which runs.csv names, has its log.txt.",
      sheet(sweep, rows, [heading("Seed", ""), heading("Status"), heading("Cause")],
        ({ seed, status, cause }) => [cell(String(seed), ""), cell(status, "text bad"), cell(cause, "long")]),
      cutNotice(rows.length, total, "rows", "runs.csv")),
  ];
}

/**
 * @param {Sweep} sweep
 * @param {number} slice
 */
function chartSets(sweep, slice) {
  return [sweep.means, sweep.differences].flatMap((all) => {
    const paired = all === sweep.differences;
    const rows = all.rows.filter((row) => row.slice === slice);
    if (!rows.length) return [];
    const fixed = sweep.axes.flatMap(({ key, labels }, i) => i === keyAlong(sweep) ? [] : [`${key}=${labels[rows[0].at[i]]}`]).join(", ");
    const title = `${paired ? `Differences from ${sweep.variants[0]}, paired by seed` : "Means"}${fixed && `, at ${fixed}`}`;
    return [{ title, charts: knownFigures(sweep, rows).map((figure) => sweepChart(sweep, rows, figure, paired)) }];
  });
}

/** @param {Sweep} sweep */
function noticesOf({ statuses: { failed, invalid, missing, unmet, ok }, mixes_builds }) {
  const runs = several(failed + invalid + missing + unmet + ok, "run");
  return [
    ...failed + invalid + missing ? [{ title: "In no mean", text: `Of ${runs}: ${failed} failed, ${invalid} invalid, ${missing} missing.`, alarm: true }] : [],
    ...unmet ? [{ title: "Failed", text: `An expectation failed in ${unmet} of ${runs}. They are in the means.` }] : [],
    ...mixes_builds ? [{ title: "Mixed", text: "More than one build of Hopyard made these runs; runs.csv says which." }] : [],
  ];
}

/**
 * Returns the charts.
 * @param {Sweep} sweep
 * @param {import("page/header.js").Header} header
 */
export function showSweep(sweep, header) {
  const { variants, means, seeds, engine, medium } = sweep;
  const slices = new Set(means.rows.map(({ slice }) => slice).filter((slice) => slice >= 0));
  const sets = [...slices].flatMap((slice) => chartSets(sweep, slice));
  const size = [several(variants.length, "protocol"), several(means.total / variants.length, "point"), several(seeds, "seed")];
  header.showTitle(sweep.title, `${size.join(" × ")} · engine ${engine}, medium ${medium}`);
  header.showState("Hopyard sweep");
  showNotices(noticesOf(sweep));
  part("results").replaceChildren(...[
    html("p", { class: "soft" }, "Marks are means over the seeds, and bars are 95% confidence intervals (Student's t). A hollow mark lacks some seeds."),
    ...sets.map(({ title, charts }) => section(title, "", html("div", { class: "charts" }, ...charts.map(({ element }) => element)))),
    cutNotice(slices.size, sweep.slices, "sets of charts", "sweep.csv"),
    ...sheets(sweep),
  ].filter((element) => element !== false));
  return sets.flatMap(({ charts }) => charts);
}
