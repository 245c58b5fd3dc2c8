// Draws a protocol's own structure: its clusters, and the neighbours that each node leans on.
import { drawPairs, fill, stroke } from "page/brush.js";

/** @typedef {import("page/field.js").Shot} Shot */

/**
 * The nodes of each cluster.
 * @param {import("page/picture.js").Picture} picture
 */
export function clustersOf(picture) {
  /** @type {Map<number, number[]>} */
  const clusters = new Map();
  picture.clusters.forEach((code, node) => {
    if (code && !clusters.get(code)?.push(node)) clusters.set(code, [node]);
  });
  return clusters;
}

/**
 * Andrew's monotone chain.
 * @param {number[]} nodes
 * @param {import("page/brush.js").Points} points
 */
function convexHull(nodes, { x, y }) {
  /** @param {number[]} order */
  function chain(order) {
    /** @type {number[]} */
    const kept = [];
    for (const c of order) {
      while (kept.length >= 2) {
        const [a, b] = kept.slice(-2);
        if ((x[b] - x[a]) * (y[c] - y[a]) > (y[b] - y[a]) * (x[c] - x[a])) break;
        kept.pop();
      }
      kept.push(c);
    }
    return kept.slice(0, -1);
  }
  if (nodes.length < 2) return nodes;
  const sorted = [...nodes].sort((a, b) => x[a] - x[b] || y[a] - y[b]);
  return [...chain(sorted), ...chain(sorted.reverse())];
}

/**
 * @param {number[]} hull
 * @param {import("page/brush.js").Points} points
 */
function area(hull, { x, y }) {
  return hull.reduce((sum, a, i) => {
    const b = hull[(i + 1) % hull.length];
    return sum + (x[a] * y[b] - x[b] * y[a]) / 2;
  }, 0);
}

/**
 * Begins a path that keeps `gap` away from a hull.
 * @param {Shot} shot
 * @param {number[]} hull
 * @param {number} gap
 */
function surround({ pen, points: { x, y } }, hull, gap) {
  /** @type {(a: number, b: number) => number} */
  const outward = (a, b) => Math.atan2(y[b] - y[a], x[b] - x[a]) - Math.PI / 2;
  pen.beginPath();
  hull.forEach((node, i) => {
    const [before, after] = [hull[(i || hull.length) - 1], hull[(i + 1) % hull.length]];
    const start = outward(before, node);
    const together = x[node] === x[after] && y[node] === y[after];
    pen.arc(x[node], y[node], gap, start, together ? start + 2 * Math.PI : outward(node, after));
  });
  pen.closePath();
}

/**
 * Clusters that overlap would only be a smear, so they fade, all but the selected node's.
 * @param {Shot} shot
 */
export function drawClusters(shot) {
  const { pen, picture, points, tint } = shot;
  /** @type {(nodes: number[]) => number[]} */
  const hullOf = (nodes) => convexHull(nodes.filter((node) => !Number.isNaN(points.x[node])), points);
  const hulls = [...clustersOf(picture)].map(([code, nodes]) => ({ code, hull: hullOf(nodes) }));
  const whole = area(hullOf(hulls.flatMap(({ hull }) => hull)), points);
  const overlap = hulls.reduce((sum, { hull }) => sum + area(hull, points), 0) / Math.max(whole, 1);
  const strength = Math.min(Math.max((1.5 - overlap) / 0.5, 0), 1);
  for (const { code, hull } of hulls) {
    const chosen = picture.clusters[shot.selected] === code;
    surround(shot, hull, shot.size > 4 ? 2 * shot.size : shot.size + 1);
    fill(pen, tint, chosen ? 0.12 : 0.05 * strength);
    stroke(pen, { colour: tint, width: 1, alpha: chosen ? 0.9 : 0.4 * strength });
  }
}

/**
 * Ties between two nodes that stand out are the backbone, and are drawn heavier.
 * @param {Shot} shot
 */
export function drawLeans({ pen, picture, points, tint, size }) {
  /** @type {number[][]} */
  const [backbone, others] = [[], []];
  for (let at = 0; at < picture.leans.length; at += 2) {
    const pair = picture.leans.slice(at, at + 2);
    (pair.every((node) => picture.roles[node] > picture.usualRole) ? backbone : others).push(...pair);
  }
  /** @type {(pairs: number[], plenty: number) => number} fainter as they grow many */
  const strength = (pairs, plenty) => Math.min(1, (2 * plenty / pairs.length) ** 0.9);
  drawPairs(pen, points, others, { colour: tint, width: size > 4 ? 1.5 : 1, alpha: 0.6 * strength(others, 90) });
  const weight = strength(backbone, 50);
  drawPairs(pen, points, backbone, { colour: tint, width: 1 + weight * size / 2.5, alpha: 0.85 * weight });
}
