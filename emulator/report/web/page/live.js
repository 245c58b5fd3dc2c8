// Asks the server for a run that is under way. At the run's end, any answer is the report.
import { parse } from "page/packed.js";

/** @typedef {import("page/model.js").PackedDocument} PackedDocument */
/** @typedef {"live" | "standing" | "silent" | "disconnected"} Health */

export const POLL_MS = 500;
const RETRY_MS = 150;
const RECONNECT_MS = 1000;
const PATIENCE_MS = 20000;
/** Beyond the time that the run says it takes between two answers. */
const QUIET_MS_MAX = 2500;
const HISTORY_MS_MAX = 15000;
const NOT_READY = 202;

/** @param {number} ms */
export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/**
 * Null if it is still being prepared.
 * @param {string} path
 */
export async function askOnce(path) {
  const response = await fetch(path, { signal: AbortSignal.timeout(PATIENCE_MS) });
  if (!response.ok) throw new Error(`the server answered ${response.status}`);
  const text = await response.text();
  return response.status === NOT_READY ? null : parse(text);
}

/** It never gives up, since a tunnel may come back. */
export class Connection {
  #failed = false;
  /** When the answer that is awaited will be overdue. */
  #due = Infinity;
  #standing = false;
  #movedAt = performance.now();
  /** @type {import("page/model.js").Live | undefined} */
  #last;

  /** @returns {Health} */
  get health() {
    if (this.#failed) return "disconnected";
    return performance.now() > this.#due ? "silent" : this.#standing ? "standing" : "live";
  }

  /** @param {boolean} fresh whether the one that the server has is too old */
  askHistory(fresh) {
    return this.#ask(fresh ? "history?fresh=1" : "history", HISTORY_MS_MAX);
  }

  /** @param {number} node whose routes are wanted, or -1 */
  async askNow(node) {
    const quiet = QUIET_MS_MAX + 1000 * (this.#last?.refresh_s ?? 0);
    const now = await this.#ask(node < 0 ? "now" : `now?node=${node}`, quiet);
    if (now.live?.time_s !== this.#last?.time_s) this.#movedAt = performance.now();
    this.#standing = performance.now() - this.#movedAt > quiet;
    this.#last = now.live;
    return now;
  }

  /**
   * @param {string} path
   * @param {number} usualMs
   * @returns {Promise<PackedDocument>}
   */
  async #ask(path, usualMs) {
    this.#due = performance.now() + usualMs;
    for (;; await pause(this.#failed ? RECONNECT_MS : RETRY_MS)) {
      const answer = await askOnce(path).catch(() => undefined);
      this.#failed = answer === undefined;
      if (!answer) continue;
      this.#due = Infinity;
      return answer;
    }
  }
}
