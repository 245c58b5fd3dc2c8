// Asks the server for a run that is under way. At the run's end, any answer is the report.
import { parse } from "page/packed.js";

/** @typedef {import("page/model.js").PackedDocument} PackedDocument */

export const POLL_MS = 500;
const RETRY_MS = 150;
const NOT_READY = 202;

/** @param {number} ms */
export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/**
 * @param {string} path
 * @returns {Promise<PackedDocument>}
 */
async function ask(path) {
  for (;;) {
    const response = await fetch(path);
    if (!response.ok) throw new Error(`the server answered ${response.status}`);
    const text = await response.text();
    if (response.status !== NOT_READY) return parse(text);
    await pause(RETRY_MS);
  }
}

export const askHistory = () => ask("history");

/** @param {number} node whose routes are wanted, or -1 */
export const askNow = (node) => ask(node < 0 ? "now" : `now?node=${node}`);
