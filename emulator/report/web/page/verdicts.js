// How the runs did on the scenario's expectations and checks.
import { html } from "page/dom.js";
import { several } from "page/format.js";
import { swatch } from "page/marks.js";

/** @typedef {import("page/model.js").Run} Run */
/** @typedef {{name: string, result: "passed" | "failed" | "error" | "skipped", message?: string, actual?: string, output?: string}} Verdict */

const NAMED_MAX = 3;

/** @param {Run} run */
const testsOf = ({ verdicts }) => verdicts ?? [];

/**
 * @param {Run} run
 * @returns {import("page/header.js").Notice[]}
 */
export function verdictNotices(run) {
  if (!run.verdicts && /^(expect|checks):/m.test(run.scenario ?? ""))
    return [{ title: "No verdict", text: "The scenario has expectations or checks, but the folder does not say whether they held." }];
  const failed = testsOf(run).filter(({ result }) => result === "failed").map(({ name, message }) => message ?? name);
  if (failed.length > NAMED_MAX + 1) failed.splice(NAMED_MAX, Infinity, `So did ${failed.length - NAMED_MAX} more, listed below`);
  return failed.map((text) => ({ title: "Failed", text: `${text}.`, alarm: true }));
}

/** @param {Run[]} runs */
export function describeVerdicts(runs) {
  const all = runs.flatMap(testsOf);
  const [passed, failed] = ["passed", "failed"].map((kind) => all.filter(({ result }) => result === kind).length);
  if (!all.length) return "";
  return failed ? `✗ ${failed} of ${several(all.length, "check")} failed` : `${passed === all.length ? "✓ " : ""}${passed} of ${several(all.length, "check")} passed`;
}

/** @param {Verdict} verdict */
function describe({ result, actual, output }) {
  const text = `${result}${actual ? ` (${actual})` : ""}`;
  return html("td", { class: result === "failed" ? "text bad" : "text" },
    output ? html("details", {}, html("summary", {}, text), html("pre", {}, output)) : text);
}

/** @param {Run[]} runs */
export function verdictTables(runs) {
  const rows = runs.flatMap((run) => testsOf(run).map((verdict) =>
    html("tr", {}, html("td", { class: "text" }, swatch(run.index), run.label), html("td", { class: "long" }, verdict.name), describe(verdict))));
  const headings = ["Run", "Expectation or check", "Result"].map((name) => html("th", { class: "text", scope: "col" }, name));
  return rows.length ? [html("div", { class: "card sheet", id: "verdicts" }, html("table", {}, html("thead", {}, html("tr", {}, ...headings)), html("tbody", {}, ...rows)))] : [];
}
