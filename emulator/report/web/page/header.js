// The page's heading, and the notices that a reader must not miss.
import { html, part, setText } from "page/dom.js";
import { count, factor, instant, known, milliseconds, plain, several } from "page/format.js";
import { figure } from "page/model.js";
import { describeVerdicts, verdictNotices } from "page/verdicts.js";

/** @typedef {import("page/model.js").Run} Run */
/** @typedef {import("page/model.js").Live} Live */
/** @typedef {{title: string, text: string, alarm?: boolean}} Notice */

/** Of real time, or of a higher speed that was asked for. */
const SLOWED_BELOW = 0.9;
/** Before this many seconds, the measured speed says little. */
const WARM_UP = 1;

/**
 * @param {Run[]} runs
 * @param {(summary: Run["summary"]) => string} describe
 */
function distinct(runs, describe) {
  return [...new Set(runs.map((run) => describe(run.summary)))];
}

/**
 * What all the runs have in common.
 * @param {Run[]} runs
 * @param {Live | undefined} live
 */
function about(runs, live) {
  /** @type {((summary: Run["summary"]) => string)[]} */
  const facts = [
    ({ nodes }) => several(nodes, "node"),
    ({ duration_s }) => !live ? `${plain(Number(duration_s))} s` : live.end_s ? `${plain(live.end_s)} s` : "",
    ({ seed }) => `seed ${seed}`,
    ({ engine, medium }) => engine === "sim" ? "virtual time" : `network namespaces, ${medium} medium`,
  ];
  return facts.map((fact) => distinct(runs, fact)).filter((all) => all.length === 1 && all[0]).join(" · ");
}

/**
 * @param {Run} run
 * @param {Live | undefined} live
 */
function noticesOf(run, live) {
  /** @type {Notice[]} */
  const notices = [...verdictNotices(run), ...run.notes.map((text) => ({ title: "Incomplete", text: `${text}.` }))];
  const speed = live?.speed ?? figure(run, "host.speed_mean");
  if (figure(run, "host.valid") === 0) {
    const lost = known(count, figure(run, "host.dropped_frames"));
    const lag = known(milliseconds, figure(run, "host.lag_ms_p99"));
    notices.push({
      title: live ? "Not valid so far" : "Not valid",
      text: `The host did not keep up, or a daemon died, so do not rely on these figures. Frames lost by the host: ${lost}. Lag at the 99th percentile: ${lag}.`,
      alarm: true,
    });
  }
  if (!live && run.summary.complete === false)
    notices.push({ title: "Cut short", text: `The run ended early, at ${plain(figure(run, "duration_s"))} s.` });
  const paced = run.summary.engine !== "sim" && (live || run.summary.host?.clock !== "step");
  if (paced && speed < SLOWED_BELOW * Math.max(live?.fixed_speed ?? 1, 1)) {
    const pace = live ? "has run as slowly as" : "ran at";
    notices.push({ title: "Slowed", text: `The clock ${pace} ${factor(speed)} real time. All times here are scenario time.` });
  }
  return notices;
}

/**
 * One that does not hold for every run names those that it does hold for.
 * @param {Run[]} runs
 * @param {Live | undefined} live
 * @returns {Notice[]}
 */
function mergeNotices(runs, live) {
  /** @type {Map<string, {notice: Notice, labels: string[]}>} */
  const merged = new Map();
  for (const run of runs) {
    for (const notice of noticesOf(run, live))
      merged.set(notice.text, { notice, labels: [...merged.get(notice.text)?.labels ?? [], run.label] });
  }
  return [...merged.values()].map(({ notice, labels }) =>
    labels.length === runs.length ? notice : { ...notice, title: `${notice.title} (${labels.join("; ")})` });
}

/** @param {Notice[]} list */
export function showNotices(list) {
  const fresh = list.map(({ title, text, alarm }) =>
    html("p", { class: alarm ? "notice alarm" : "notice" }, html("strong", {}, `${title}. `), text));
  if (fresh.map((notice) => notice.textContent).join("") !== part("notices").textContent)
    part("notices").replaceChildren(...fresh);
}

/** @type {Record<import("page/live.js").Health, (live: Live) => {state: string, notice?: Notice}>} */
const HEALTH = {
  live: ({ speed, paused, time_s }) => ({ state: paused ? `Paused at ${instant(time_s)}` : `● Live at ${factor(speed)}` }),
  standing: ({ paused, time_s }) => ({ state: `${paused ? "Paused" : "Standing still"} at ${instant(time_s)}` }),
  silent: ({ time_s }) => ({
    state: "Not answering",
    notice: { title: "The run does not answer", text: `It is stopped or stuck, and was last heard from at ${instant(time_s)}.` },
  }),
  disconnected: () => ({
    state: "Disconnected",
    notice: { title: "No connection", text: "The page keeps trying. If the run has ended, its result folder has report.html." },
  }),
};

export class Header {
  #title = html("h1", {}, "Hopyard");
  #about = html("p", { class: "about" });
  #state = html("span", { class: "state", id: "state" }, "Starting");
  /** A notice that came and went with the speed would shake the page. */
  #slowest = Infinity;

  /** @param {HTMLElement} themeButton */
  constructor(themeButton) {
    part("header").append(this.#title, this.#about, this.#state, themeButton);
  }

  /** @param {string} state */
  showState(state) {
    setText(this.#state, state);
  }

  /**
   * @param {string} title
   * @param {string} facts
   */
  showTitle(title, facts) {
    document.title = `${title} · Hopyard`;
    setText(this.#title, title);
    setText(this.#about, facts);
  }

  /**
   * @param {Run[]} runs
   * @param {Live | undefined} live
   * @param {import("page/live.js").Health} health
   */
  show(runs, live, health = "live") {
    this.showTitle(distinct(runs, ({ scenario }) => scenario ?? "Unnamed").join(", "), about(runs, live));
    const { state, notice } = live ? HEALTH[health](live) : { state: describeVerdicts(runs) || "Hopyard report", notice: undefined };
    this.showState(state);
    if (live?.speed && !live.paused && health === "live" && live.time_s >= WARM_UP) this.#slowest = Math.min(this.#slowest, live.speed);
    showNotices([...notice ? [notice] : [], ...mergeNotices(runs, live && { ...live, speed: this.#slowest })]);
  }
}
