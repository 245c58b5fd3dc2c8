// Draws the paths that packets took, and where they died. A real journey is over in milliseconds, so
// each is stretched over a moment that the eye can follow, from the time when it was sent.
import { drawShape, stroke } from "page/brush.js";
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

/**
 * @param {Shot} shot
 * @param {Journey} journey
 * @param {number} age in moments
 */
function drawPath({ pen, points: { x, y }, size, tint }, { path, cause }, age) {
  const reached = Math.min(age / TRAVEL, 1) * (path.length - 1);
  const hop = Math.floor(reached);
  const [from, to] = [path[hop], path[hop + 1] ?? path[hop]];
  const headX = x[from] + (reached - hop) * (x[to] - x[from]);
  const headY = y[from] + (reached - hop) * (y[to] - y[from]);
  const alpha = Math.min((1 - age) / (1 - TRAVEL), 1);
  pen.beginPath();
  for (const node of path.slice(0, hop + 1)) pen.lineTo(x[node], y[node]);
  pen.lineTo(headX, headY);
  stroke(pen, { colour: colour(cause ? "loss" : "ink"), width: 1.3, alpha: 0.6 * alpha, dash: cause ? [4, 3] : [] });
  if (age < TRAVEL) drawShape(pen, "packet", headX, headY, Math.min(size + 0.8, 3.5), tint);
}

/**
 * Returns whether any that were sent are not shown.
 * @param {Shot} shot
 */
export function drawPackets(shot) {
  const { replay, time, moment, points, selected } = shot;
  /** @type {(journeys: Journey[]) => Journey[]} */
  const relevant = (journeys) => journeys.filter(({ path }) => selected < 0 || path.includes(selected));
  const travelling = relevant([replay.delivered, replay.lost].flatMap((all) => journeysWithin(all, time, moment)));
  for (const journey of some(travelling, PATHS_MAX)) drawPath(shot, journey, (time - journey.time_s) / moment);

  const lost = relevant(journeysWithin(replay.lost, time, LOSS_MOMENTS * moment));
  for (const { path, time_s } of some(lost, LOSSES_MAX)) {
    const age = (time - time_s) / moment;
    const node = path[path.length - 1];
    if (age >= TRAVEL || path.length === 1)
      drawShape(shot.pen, "cross", points.x[node], points.y[node], shot.size + 1.5, "", Math.min(LOSS_MOMENTS - age, 1));
  }
  return travelling.length > PATHS_MAX || lost.length > LOSSES_MAX ||
    replay.delivered.oneIn > 1 || replay.lost.oneIn > 1;
}
