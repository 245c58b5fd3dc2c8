// Puts the page together: a report from the document inside it, or else a live run from the server.
import { Camera } from "page/camera.js";
import { breakdowns, chartsOverTime, delayDistribution } from "page/charts.js";
import { Clock } from "page/clock.js";
import { html, part } from "page/dom.js";
import { headlineTables } from "page/figures.js";
import { Header, showNotices } from "page/header.js";
import { Connection, pause, POLL_MS } from "page/live.js";
import { duration, loadRuns } from "page/model.js";
import { parse } from "page/packed.js";
import { repeatCard } from "page/repeat.js";
import { Stage } from "page/stage.js";
import { showSweep } from "page/sweep.js";
import { themeButton } from "page/theme.js";
import { verdictTables } from "page/verdicts.js";

/** @typedef {import("page/model.js").PackedDocument} PackedDocument */
/** @typedef {import("page/model.js").Live} Live */
/** @typedef {import("page/model.js").Run} Run */

/** How often the history is renewed while the reader looks back. The slider ends where it does. */
const HISTORY_AGE_MS = 4000;

/** @type {{runs: Run[], stage: Stage, timeline: ReturnType<typeof chartsOverTime>} | undefined} */
let page;
/** @type {import("page/chart.js").Chart[]} */
let charts = [];
/** @type {Live | undefined} */
let live;
let drawing = false;

const clock = new Clock(redraw);
const header = new Header(themeButton(redrawAll));

function redraw() {
  if (drawing) return;
  drawing = true;
  requestAnimationFrame(() => {
    drawing = false;
    page?.stage.draw(clock.following ? Math.min(Math.max(live?.speed ?? 1, 0.1), 10) : clock.speed);
    const replayed = !clock.following && page?.runs.some((run) => run.replay);
    for (const chart of page?.timeline ?? []) chart.mark(replayed ? clock.time : null);
  });
}

function redrawAll() {
  for (const chart of charts) chart.draw();
  redraw();
}

/**
 * A time at which there is something to see: that of the middle packet.
 * @param {Run[]} runs
 */
function openingTime(runs) {
  const packets = runs.flatMap(({ replay }) => replay ? [replay.delivered.list, replay.lost.list] : []).find((list) => list.length);
  return packets ? Math.round(10 * packets[packets.length >> 1].time_s + 5) / 10 : duration(runs);
}

/** @param {PackedDocument} packed */
async function build(packed) {
  const runs = await loadRuns(packed);
  const camera = new Camera(`${location.pathname} ${runs.map(({ summary }) => summary.scenario)}`);
  const stage = new Stage(runs, clock, camera, redraw);
  const timeline = chartsOverTime(runs, (run, from, to, atLoss) => stage.visit(run, from, to, atLoss));
  const others = [...packed.live ? [] : [delayDistribution(runs)], ...breakdowns(runs)];
  const selected = page?.stage.view.selected ?? null;
  const lookingBack = page && !clock.following;
  page = { runs, stage, timeline };
  charts = [...timeline.map(({ chart }) => chart), ...others];
  live = packed.live;

  header.show(runs, live);
  part("stage").replaceChildren(...stage.elements);
  part("timeline").replaceChildren(...timeline.map(({ chart }) => chart.element));
  part("results").replaceChildren(...live ? [] : [...verdictTables(runs), headlineTables(runs)],
    html("div", { class: runs.length > 1 ? "charts compared" : "charts" }, ...others.map((chart) => chart.element)));
  if (!live) part("repeat").replaceChildren(repeatCard(runs, packed.version));

  clock.live = Boolean(live);
  clock.end = live?.time_s ?? duration(runs);
  if (live) clock.follow();
  else clock.seek(lookingBack ? clock.time : openingTime(runs));
  stage.select(selected, false);
  return page;
}

/**
 * While the reader looks back, the field takes nothing from a later time.
 * @param {Run[]} runs
 * @param {PackedDocument} now
 * @param {Live} latest
 */
function takeUpdate(runs, now, latest) {
  if (latest.time_s < clock.end) return;
  const shown = clock.following || latest.time_s === clock.time;
  now.runs.forEach((update, i) => {
    Object.assign(runs[i], { summary: update.summary, series: update.series });
    if (shown) runs[i].tail?.follow(latest.time_s, /** @type {any} */ (update));
  });
  live = latest;
  if (shown && latest.time_s > clock.end) clock.extend(latest.time_s);
  redrawAll();
}

/**
 * Follows one run. It returns the report, or nothing if another run has taken the address.
 * @param {Connection} connection
 * @param {PackedDocument} first
 */
async function follow(connection, first) {
  const { runs, stage } = await build(first);
  for (let historyAt = -Infinity; ; await pause(POLL_MS)) {
    const lacking = clock.time > (runs[0].replay?.end ?? Infinity);
    if (!clock.following && (lacking || performance.now() - historyAt > HISTORY_AGE_MS)) {
      const history = await connection.askHistory(lacking);
      if (!history.live || history.live.id !== first.live?.id) return history.live ? null : history;
      (await loadRuns(history)).forEach(({ replay }, i) => runs[i].replay = replay);
      if (!clock.following) clock.end = Math.max(clock.end, history.live.time_s);
      historyAt = performance.now();
      redraw();
    }
    const now = await connection.askNow(runs[0].tail?.scene.names.findIndex((name) => name === stage.view.selected) ?? -1);
    if (!now.live || now.live.id !== first.live?.id) return now.live ? null : now;
    takeUpdate(runs, now, now.live);
    header.show(runs, live, connection.health);
  }
}

/** Returns the report. */
async function watch() {
  const connection = new Connection();
  const timer = setInterval(() => page && header.show(page.runs, live, connection.health), POLL_MS);
  try {
    for (;;) {
      const first = await connection.askHistory(false);
      const last = first.live ? await follow(connection, first) : first;
      if (last) return last;
    }
  } finally {
    clearInterval(timer);
  }
}

/** @type {PackedDocument | {sweep: import("page/sweep.js").Sweep} | null} */
const report = parse(part("document").textContent ?? "");
try {
  if (report && "sweep" in report) charts = showSweep(report.sweep, header);
  else await build(report ?? await watch());
} catch (error) {
  header.showState("Unreadable");
  showNotices([{ title: "This page cannot be shown", text: String(error), alarm: true }]);
}
