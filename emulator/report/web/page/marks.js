// What tells runs apart: a colour, a shape and a line's pattern. Their counts share no factor, so no two
// of the first 70 runs agree in more than one of them.
import { svg } from "page/dom.js";
import { colour } from "page/theme.js";

const COLOURS = 10;
const DASHES = ["none", "7 3", "2 3", "9 3 2 3", "14 5", "2 7", "9 3 2 3 2 3"];

/** @type {[corners: number, turn: number, radius: number, notch: number][]} */
const SHAPES = [
  [12, 0, 3.6, 1], [4, 0.5, 4.6, 0.71], [3, 0, 5.2, 0.5], [4, 0, 5, 0.71], [3, 0.5, 5.2, 0.5], [5, 0, 5.6, 0.45],
  [4, 0.5, 6, 0.3], [3, 0.25, 5.2, 0.5], [4, 0, 6, 0.3], [3, 0.75, 5.2, 0.5], [2, 0.5, 6, 0.4],
];

/** @param {number} index of a run */
export const runColour = (index) => colour(`run-${index % COLOURS}`);

/** @param {number} index of a run */
export const lineStyle = (index) => ({
  fill: "none",
  stroke: runColour(index),
  "stroke-width": 1.8,
  "stroke-linejoin": "round",
  "stroke-dasharray": DASHES[index % DASHES.length],
});

/** @param {number} index of a run */
function outline(index) {
  const [corners, turn, radius, notch] = SHAPES[index % SHAPES.length];
  return Array.from({ length: 2 * corners }, (_, i) => {
    const [angle, reach] = [Math.PI * (i + 2 * turn) / corners, i % 2 ? notch * radius : radius];
    return `${(reach * Math.sin(angle)).toFixed(1)},${(-reach * Math.cos(angle)).toFixed(1)}`;
  }).join(" ");
}

/** @type {(index: number, x: number, y: number, hollow?: boolean) => SVGElement} */
export const drawMark = (index, x, y, hollow = false) => svg("polygon", {
  points: outline(index),
  transform: `translate(${x.toFixed(1)} ${y.toFixed(1)})`,
  fill: hollow ? colour("card") : runColour(index),
  stroke: runColour(index),
});

/** @param {number} index of a run */
export const swatch = (index) => svg("svg", { class: "swatch", viewBox: "-6 -6 12 12", "aria-hidden": true },
  svg("polygon", { points: outline(index), style: `fill: var(--run-${index % COLOURS})` }));
