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
  const sorted = [...nodes].sort((a, b) => x[a] - x[b] || y[a] - y[b]);
  return [...chain(sorted), ...chain(sorted.reverse())];
}

/**
 * Begins a path that keeps `gap` away from a cluster's hull.
 * @param {Shot} shot
 * @param {number[]} nodes
 * @param {number} gap
 */
function surround({ pen, points }, nodes, gap) {
  const { x, y } = points;
  const hull = convexHull(nodes, points);
  /** @type {(a: number, b: number) => number} */
  const outward = (a, b) => Math.atan2(y[b] - y[a], x[b] - x[a]) - Math.PI / 2;
  pen.beginPath();
  if (!hull.length) pen.arc(x[nodes[0]], y[nodes[0]], gap, 0, 2 * Math.PI);
  hull.forEach((node, i) => {
    const [before, after] = [hull[(i || hull.length) - 1], hull[(i + 1) % hull.length]];
    pen.arc(x[node], y[node], gap, outward(before, node), outward(node, after));
  });
  pen.closePath();
}

/** @param {Shot} shot */
export function drawClusters(shot) {
  const { pen, picture, tint } = shot;
  for (const [code, nodes] of clustersOf(picture)) {
    const chosen = picture.clusters[shot.selected] === code;
    surround(shot, nodes.filter((node) => !Number.isNaN(shot.points.x[node])), 2 * shot.size + 1);
    fill(pen, tint, chosen ? 0.16 : 0.06);
    stroke(pen, { colour: tint, width: 1, alpha: chosen ? 0.9 : 0.35 });
  }
}

/**
 * Ties between two nodes of the most prominent role are the backbone, and are drawn heavier.
 * @param {Shot} shot
 */
export function drawLeans({ pen, picture, points, tint, replay, size }) {
  const top = replay.scene.roles.length - 1;
  /** @type {number[][]} */
  const [backbone, others] = [[], []];
  for (let at = 0; at < picture.leans.length; at += 2) {
    const pair = picture.leans.slice(at, at + 2);
    (pair.every((node) => picture.roles[node] === top) ? backbone : others).push(...pair);
  }
  /** @type {(pairs: number[], plenty: number) => number} fainter as they grow many */
  const strength = (pairs, plenty) => Math.min(1, (2 * plenty / pairs.length) ** 0.7);
  drawPairs(pen, points, others, { colour: tint, width: size > 4 ? 1.5 : 1, alpha: 0.6 * strength(others, 90) });
  const weight = strength(backbone, 60);
  drawPairs(pen, points, backbone, { colour: tint, width: 1 + weight * size / 2.5, alpha: 0.85 * weight });
}
