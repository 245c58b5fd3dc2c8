// How much ground a field covers.
import { extent } from "page/camera.js";

/** @typedef {{left: number, right: number, bottom: number, top: number}} Bounds in centimetres */

/** Of the field's size: how far outside it a node is drawn that lies far beyond. */
const RIM = 0.15;

/** @type {(bounds: Bounds, x: number, y: number) => void} */
export function enclose(bounds, x, y) {
  bounds.left = Math.min(bounds.left, x);
  bounds.right = Math.max(bounds.right, x);
  bounds.bottom = Math.min(bounds.bottom, y);
  bounds.top = Math.max(bounds.top, y);
}

/**
 * Makes room for the nodes that have been moved, while they are there. A few that are far off would shrink
 * all the rest to a dot, so they are brought to the rim.
 * @param {Bounds} usual
 * @param {import("page/picture.js").Picture} picture
 * @param {Float64Array} x
 * @param {Float64Array} y
 */
export function frame(usual, { jumps, reach }, x, y) {
  const { width, height } = extent(usual);
  const size = Math.max(width, height);
  /** @type {(node: number, margin: number) => number[]} */
  const within = (node, margin) => [
    Math.min(Math.max(x[node], usual.left - margin), usual.right + margin),
    Math.min(Math.max(y[node], usual.bottom - margin), usual.top + margin),
  ];
  const moved = [...jumps.keys()].filter((node) => jumps[node]);
  const outside = moved.filter((node) => within(node, Math.max(size, reach)).some((value, axis) => value !== [x, y][axis][node]));
  const far = 2 * outside.length > x.length || usual.left > usual.right ? [] : outside;
  for (const node of far) [x[node], y[node]] = within(node, RIM * size);
  const bounds = { ...usual };
  for (const node of moved) enclose(bounds, x[node], y[node]);
  return { x, y, bounds, far };
}
