// The commands that repeat the runs.
import { button, download, html } from "page/dom.js";

/** @typedef {import("page/model.js").Run} Run */

/**
 * As one word of a POSIX shell.
 * @param {string} word
 */
function quote(word) {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/**
 * Runs whose scenarios differ only in their protocol are repeated by one comparison.
 * @param {Run[]} runs
 */
function groupByScenario(runs) {
  /** @type {(run: Run) => string} */
  const key = ({ scenario, folder, summary }) =>
    JSON.stringify([scenario?.replace(/^protocol:.*$/m, "") ?? folder, folder.replace(/[^/]*$/, ""), summary.engine, summary.medium]);
  /** @type {Run[][]} */
  const groups = [];
  for (const run of runs) {
    const group = groups.find((others) =>
      key(others[0]) === key(run) && others.every(({ summary }) => summary.protocol !== run.summary.protocol));
    if (group) group.push(run);
    else groups.push([run]);
  }
  return groups;
}

/** @param {Run[]} group */
function commandOf(group) {
  const { folder, summary: { engine, medium } } = group[0];
  const file = `${folder.startsWith("-") ? "./" : ""}${folder}/scenario.yaml`;
  const protocols = group.map(({ summary }) => summary.protocol).join(",");
  return [
    "hopyard", ...group.length > 1 ? ["compare", file, "-p", protocols] : ["run", file],
    "--engine", engine, ...medium === "air" ? [] : ["--medium", medium],
  ].map((word) => quote(String(word))).join(" ");
}

/**
 * @param {Run[]} runs
 * @param {string} version of the program that made the page
 */
export function repeatCard(runs, version) {
  const rows = groupByScenario(runs).map((group) => {
    const { scenario } = group[0];
    return html("div", { class: "command" }, html("code", {}, commandOf(group)),
      scenario && button("Save scenario.yaml", () => download("scenario.yaml", "application/yaml", scenario)));
  });
  const versions = new Set(runs.map(({ summary }) => summary.version ?? version));
  return html("div", { class: "card" }, html("h3", {}, "To repeat this"), ...rows,
    html("p", { class: "small" },
      `The scenario holds every setting and the seed; a file that it imports lies beside it. Run with Hopyard ${[...versions].join(" and ")}.`));
}
