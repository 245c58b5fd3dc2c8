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

/** @param {string} path */
export const quotePath = (path) => quote(path.startsWith("-") ? `./${path}` : path);

/** @param {Run} run */
function commandOf({ folder, summary: { engine, medium, host, plugin } }) {
  const options = [...plugin ? ["-p", plugin] : [], "--engine", engine, ...medium === "air" ? [] : ["--medium", medium], ...host?.clock === "real" ? ["--clock", "real"] : []];
  return `hopyard run ${quotePath(`${folder}/scenario.yaml`)} ${options.map((word) => quote(String(word))).join(" ")}`;
}

/**
 * @param {Run[]} runs
 * @param {string} version of the program that made the page
 */
export function repeatCard(runs, version) {
  const rows = runs.map((run) => {
    const { scenario } = run;
    return html("div", { class: "command" }, html("code", {}, commandOf(run)),
      scenario && button("Save scenario.yaml", () => download("scenario.yaml", "application/yaml", scenario)));
  });
  const versions = new Set(runs.map(({ summary }) => summary.version ?? version));
  return html("div", { class: "card" }, html("h3", {}, "To repeat this"), ...rows,
    html("p", { class: "small" },
      `The scenario holds every setting, the seed, and any link, move or node command as an event; a file that it imports lies beside it. Run with Hopyard ${[...versions].join(" and ")}.`));
}
