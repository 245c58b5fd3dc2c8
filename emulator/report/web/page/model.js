// The runs that the page shows, from the document in a report or from the server.
import { inflate, unpack } from "page/packed.js";
import { Replay } from "page/replay.js";

/** @typedef {Record<string, any>} Summary as in summary.json */
/** @typedef {{step_s: number, bins: string}} PackedSeries */
/** @typedef {{id: number, paused: boolean, time_s: number, end_s: number | null, speed: number, fixed_speed: number, refresh_s: number}} Live */

/**
 * @typedef {object} PackedRun
 * @property {Summary} summary
 * @property {PackedSeries | null} series
 * @property {import("page/replay.js").PackedReplay | string | null} [replay] a string is gzipped
 * @property {string} [folder]
 * @property {string | null} [scenario] its text
 * @property {string[]} [notes]
 * @property {string | null} [losses] deflated
 * @property {import("page/verdicts.js").Verdict[] | null} [verdicts]
 */

/** @typedef {{version: string, live?: Live, runs: PackedRun[]}} PackedDocument */

/**
 * @typedef {object} Run
 * @property {number} index
 * @property {string} label
 * @property {Summary} summary
 * @property {PackedSeries | null} series
 * @property {Replay | null} replay
 * @property {Replay | null} tail the last moments of a live run
 * @property {string} folder
 * @property {string | null} scenario
 * @property {string[]} notes
 * @property {import("page/losses.js").LossBook | null} losses
 * @property {import("page/verdicts.js").Verdict[] | null} verdicts
 */

/**
 * A number or a flag in the summary; NaN if it is unknown.
 * @param {Run} run
 * @param {string} path
 */
export function figure(run, path) {
  const value = path.split(".").reduce((object, key) => object?.[key], /** @type {any} */ (run.summary));
  return typeof value === "number" || typeof value === "boolean" ? Number(value) : NaN;
}

/** @param {Run[]} runs */
export const duration = (runs) => Math.max(...runs.map((run) => figure(run, "duration_s") || 0));

/**
 * The run's bins, joined until they are `least` seconds wide. A rate over a sliver of time would be
 * noise, so such a last bin is left out.
 * @param {Run} run
 * @param {number} least
 */
export function bins(run, least) {
  if (!run.series) return [];
  const codes = unpack(run.series.bins);
  const joined = 2 ** Math.max(Math.ceil(Math.log2(least / run.series.step_s)), 0);
  const step = joined * run.series.step_s;
  const list = [];
  for (let first = 0, start = 0; first < codes.length; first += 4 * joined, start += step) {
    const span = Math.min(step, duration([run]) - start);
    const bin = { start, middle: start + span / 2, span, sent: 0, delivered: 0, delaySumMs: 0, controlBytes: 0 };
    for (let at = first; at < Math.min(first + 4 * joined, codes.length); at += 4) {
      const [sent, delivered, meanDelayNs, controlBytes] = codes.slice(at, at + 4);
      bin.sent += sent;
      bin.delivered += delivered;
      bin.delaySumMs += delivered * meanDelayNs / 1e6;
      bin.controlBytes += controlBytes;
    }
    if (span >= step / 2 || !first) list.push(bin);
  }
  return list;
}

/**
 * The shortest kind of name that tells all the runs apart.
 * @param {PackedRun[]} runs
 */
function labels(runs) {
  /** @type {((run: PackedRun, index: number) => string)[]} */
  const extras = [
    ({ summary }) => summary.scenario,
    ({ summary }) => `seed ${summary.seed}`,
    ({ summary }) => summary.engine,
    ({ folder = "" }) => folder.split("/").at(-1) ?? "",
    ({ folder = "" }) => folder,
    (_, index) => String(index + 1),
  ];
  const protocols = runs.map(({ summary }) => String(summary.protocol));
  const candidates = extras.map((extra) => runs.map((run, i) => `${protocols[i]}, ${extra(run, i)}`));
  if (runs.every(({ summary }) => summary.scenario === runs[0].summary.scenario))
    candidates.unshift(protocols);
  return candidates.find((names) => new Set(names).size === runs.length) ?? protocols;
}

/** @param {PackedRun["losses"]} losses */
export const inflateLosses = (losses) => losses ? inflate(losses, "deflate") : null;

/**
 * @param {PackedDocument} packed
 * @returns {Promise<Run[]>}
 */
export function loadRuns(packed) {
  const names = labels(packed.runs);
  return Promise.all(packed.runs.map(async (run, index) => {
    const replay = typeof run.replay === "string" ? await inflate(run.replay, "gzip") : run.replay;
    return {
      index,
      label: names[index],
      summary: run.summary,
      series: run.series,
      replay: replay ? new Replay(replay) : null,
      tail: packed.live ? new Replay(replay) : null,
      folder: run.folder ?? "",
      scenario: run.scenario ?? null,
      notes: run.notes ?? [],
      losses: await inflateLosses(run.losses),
      verdicts: run.verdicts ?? null,
    };
  }));
}
