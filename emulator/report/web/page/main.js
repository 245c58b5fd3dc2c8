// Puts the page together: a report from the document inside it, or else a live run from the server.
import { breakdowns, chartsOverTime, delayDistribution } from "page/charts.js";
import { Clock } from "page/clock.js";
import { html, part } from "page/dom.js";
import { headlineTables } from "page/figures.js";
import { Header, showNotices } from "page/header.js";
import { askHistory, askNow, pause, POLL_MS } from "page/live.js";
import { duration, loadRuns } from "page/model.js";
import { parse } from "page/packed.js";
import { repeatCard } from "page/repeat.js";
import { Stage } from "page/stage.js";
import { showSweep } from "page/sweep.js";
import { themeButton } from "page/theme.js";

/** @typedef {import("page/model.js").PackedDocument} PackedDocument */
/** @typedef {import("page/model.js").Run} Run */

/** How far, in real seconds, the history may fall behind while the reader looks back. */
const HISTORY_AGE_MAX = 8;

/** @type {{runs: Run[], stage: Stage, timeline: ReturnType<typeof chartsOverTime>} | undefined} */
let page;
/** @type {import("page/chart.js").Chart[]} */
let charts = [];
let liveSpeed = 1;
let drawing = false;

const clock = new Clock(redraw);
const header = new Header(themeButton(redrawAll));

function redraw() {
  if (drawing) return;
  drawing = true;
  requestAnimationFrame(() => {
    drawing = false;
    page?.stage.draw(clock.following ? Math.min(Math.max(liveSpeed, 0.1), 10) : clock.speed);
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
  const stage = new Stage(runs, clock, redraw);
  const timeline = chartsOverTime(runs);
  const others = [...packed.live ? [] : [delayDistribution(runs)], ...breakdowns(runs)];
  const selected = page?.stage.view.selected ?? null;
  const lookingBack = page && !clock.following;
  page = { runs, stage, timeline };
  charts = [...timeline.map(({ chart }) => chart), ...others];

  header.show(runs, packed.live);
  part("stage").replaceChildren(...stage.elements);
  part("timeline").replaceChildren(...timeline.map(({ chart }) => chart.element));
  part("results").replaceChildren(...packed.live ? [] : [headlineTables(runs)],
    html("div", { class: runs.length > 1 ? "charts compared" : "charts" }, ...others.map((chart) => chart.element)));
  if (!packed.live) part("repeat").replaceChildren(repeatCard(runs, packed.version));

  clock.live = Boolean(packed.live);
  clock.end = duration(runs);
  if (packed.live) clock.follow();
  else clock.seek(lookingBack ? clock.time : openingTime(runs));
  stage.select(selected);
  return page;
}

/**
 * @param {Run[]} runs
 * @param {PackedDocument} now
 * @param {import("page/model.js").Live} live
 */
function takeUpdate(runs, now, live) {
  if (live.time_s < clock.end) return;
  now.runs.forEach((update, i) => {
    Object.assign(runs[i], { summary: update.summary, series: update.series });
    runs[i].tail?.follow(live.time_s, /** @type {any} */ (update), !clock.following);
  });
  liveSpeed = live.speed;
  header.show(runs, live);
  if (live.time_s > clock.end) clock.extend(live.time_s);
  redrawAll();
}

/** Follows the run, and returns its report. */
async function watch() {
  const first = await askHistory();
  if (!first.live) return first;
  const { runs, stage } = await build(first);
  for (let historyAt = -Infinity; ; await pause(POLL_MS)) {
    if (clock.following) historyAt = -Infinity;
    if (!clock.following && performance.now() - historyAt > 1000 * HISTORY_AGE_MAX) {
      const history = await askHistory();
      if (!history.live) return history;
      (await loadRuns(history)).forEach(({ replay }, i) => runs[i].replay = replay);
      historyAt = performance.now();
    }
    const now = await askNow(runs[0].tail?.scene.names.findIndex((name) => name === stage.view.selected) ?? -1);
    if (!now.live) return now;
    takeUpdate(runs, now, now.live);
  }
}

/** @type {PackedDocument | {sweep: import("page/sweep.js").Sweep} | null} */
const report = parse(part("document").textContent ?? "");
try {
  if (report && "sweep" in report) charts = showSweep(report.sweep, header);
  else await build(report ?? await watch());
} catch (error) {
  header.showState(report ? "Unreadable" : "Disconnected");
  showNotices([report
    ? { title: "This report cannot be shown", text: String(error), alarm: true }
    : { title: "The run no longer answers", text: "If it has ended, its result folder has report.html." }]);
}
