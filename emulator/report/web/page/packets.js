// Draws the paths that packets took, and where they died. A real journey is over in milliseconds, so
// each is stretched over a moment that the eye can follow, from the time when it was sent.
import { drawArrows, drawShape, stroke } from "page/brush.js";
import { journeysWithin } from "page/replay.js";
import { colour } from "page/theme.js";

/** @typedef {import("page/field.js").Shot} Shot */
/** @typedef {import("page/replay.js").Journey} Journey */

const PATHS_MAX = 14;
const LOSSES_MAX = 40;
/** A packet travels for this share of its moment. Then its path fades. */
const TRAVEL = 0.55;
/** A loss stays marked for this many moments. */
export const LOSS_MOMENTS = 3;

/**
 * About `most` of them, and the same ones from one frame to the next.
 * @param {Journey[]} journeys
 * @param {number} most
 */
function some(journeys, most) {
  return journeys.filter(({ packet }) => (packet * Math.SQRT2) % 1 < most / journeys.length);
}

/** @typedef {{travelling: Journey[], lost: Journey[], sampled: boolean}} Packets */

/** @type {Packets} */
export const NO_PACKETS = { travelling: [], lost: [], sampled: false };

/**
 * Those to draw now: with a node selected, only the ones that pass it.
 * @param {Shot} shot
 * @returns {Packets}
 */
export function packetsOf({ replay, time, moment, selected }) {
  /** @type {(journeys: Journey[]) => Journey[]} */
  const relevant = (journeys) => journeys.filter(({ path }) => selected < 0 || path.includes(selected));
  const travelling = relevant([replay.delivered, replay.lost].flatMap((all) => journeysWithin(all, time, moment)));
  const lost = relevant(journeysWithin(replay.lost, time, LOSS_MOMENTS * moment));
  return {
    travelling: some(travelling, PATHS_MAX),
    lost: some(lost, LOSSES_MAX),
    sampled: travelling.length > PATHS_MAX || lost.length > LOSSES_MAX || replay.delivered.oneIn > 1 || replay.lost.oneIn > 1,
  };
}

/**
 * Its age in moments, the nodes that it has passed, and where it is.
 * @param {Shot} shot
 * @param {Journey} journey
 */
function progress({ points: { x, y }, time, moment }, { path, time_s }) {
  const age = (time - time_s) / moment;
  const reached = Math.min(age / TRAVEL, 1) * (path.length - 1);
  const hop = Math.floor(reached);
  const [from, to] = [path[hop], path[hop + 1] ?? path[hop]];
  return {
    age,
    passed: path.slice(0, hop + 1),
    arrived: from === to,
    x: x[from] + (reached - hop) * (x[to] - x[from]),
    y: y[from] + (reached - hop) * (y[to] - y[from]),
  };
}

/**
 * @param {Shot} shot
 * @param {Packets} packets
 */
export function drawPaths(shot, { travelling }) {
  const { pen, points } = shot;
  const drawn = new Set();
  for (const journey of [...travelling].reverse()) {
    const { age, passed, x, y } = progress(shot, journey);
    // A flow's packets on top of each other would make a bar of its path.
    const way = `${journey.cause}${passed}`;
    if (drawn.has(way)) continue;
    drawn.add(way);
    const alpha = 0.6 * Math.min((1 - age) / (1 - TRAVEL), 1);
    pen.beginPath();
    for (const node of passed) pen.lineTo(points.x[node], points.y[node]);
    pen.lineTo(x, y);
    stroke(pen, { colour: colour(journey.cause ? "loss" : "ink"), width: 1.3, alpha, dash: journey.cause ? [4, 3] : [] });
  }
}

/**
 * The packets that are on their way, and a cross where each lost one ended.
 * @param {Shot} shot
 * @param {Packets} packets
 */
export function drawFates(shot, { travelling, lost }) {
  const { pen, size, tint } = shot;
  for (const { arrived, x, y } of travelling.map((journey) => progress(shot, journey)))
    if (!arrived) drawShape(pen, "packet", x, y, Math.min(0.4 * size + 1.7, 3.5), tint);
  for (const { arrived, age, x, y } of lost.map((journey) => progress(shot, journey)))
    if (arrived) drawShape(pen, "cross", x, y, Math.min(size + 1.5, 5), tint, Math.min(LOSS_MOMENTS - age, 1));
}

/**
 * The packet whose story is shown, at about the time when it was lost.
 * @param {Shot} shot
 */
export function drawLoss({ pen, points, replay, loss, time, moment, size, tint }) {
  if (!loss || Math.abs(time - Math.min(loss.lost_s, replay.end)) > moment) return;
  const node = replay.scene.names.findIndex((name) => name === loss.node);
  drawArrows(pen, points, loss.story?.hops ?? [], { colour: colour("loss"), width: 2.4 });
  drawShape(pen, "cross", points.x[node], points.y[node], size + 3, tint);
}
