// The marks that a field is made of. Each meaning has its own shape, so none rests on colour alone.
import { colour } from "page/theme.js";

/** @typedef {CanvasRenderingContext2D} Pen */
/** @typedef {{x: ArrayLike<number>, y: ArrayLike<number>}} Points in pixels */
/** @typedef {"dot" | "ring" | "triangle" | "diamond" | "square" | "star" | "stopped" | "cross" | "packet"} Shape */
/** @typedef {{colour: string, width: number, alpha?: number, dash?: number[]}} Stroke */

/** @type {Shape[][]} by the number of roles, the plainest first */
const ROLE_SHAPES = [
  ["dot"], ["dot"], ["dot", "square"], ["dot", "diamond", "square"],
  ["ring", "dot", "diamond", "square"], ["ring", "dot", "triangle", "diamond", "square"],
  ["ring", "triangle", "dot", "diamond", "square", "star"],
];

/** Long paths are slow to fill. */
const SEGMENTS_PER_PATH = 16;

/**
 * @param {number} role
 * @param {number} roleCount
 */
export function roleShape(role, roleCount) {
  const shapes = ROLE_SHAPES[Math.min(roleCount, ROLE_SHAPES.length - 1)];
  return shapes[Math.max(role - Math.max(roleCount - shapes.length, 0), 0)];
}

/**
 * In a mesh of several protocols.
 * @param {number} index of one
 * @returns {Shape}
 */
export const protocolShape = (index) => /** @type {const} */ (["square", "triangle", "diamond", "star", "dot", "ring"])[index % 6];

/**
 * Sizes a canvas for the screen, and clears it.
 * @param {HTMLCanvasElement} canvas
 * @param {{width: number, height: number}} size
 */
export function freshPen(canvas, size) {
  const [width, height] = [size.width, size.height].map((side) => Math.max(Math.round(side * devicePixelRatio), 1));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = /** @type {Pen} */ (canvas.getContext("2d"));
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, size.width + 1, size.height + 1);
  pen.lineJoin = "round";
  return pen;
}

/**
 * Strokes the present path.
 * @param {Pen} pen
 * @param {Stroke} style
 */
export function stroke(pen, style) {
  pen.strokeStyle = style.colour;
  pen.lineWidth = style.width;
  pen.globalAlpha = style.alpha ?? 1;
  pen.setLineDash(style.dash ?? []);
  pen.stroke();
  pen.globalAlpha = 1;
}

/**
 * @param {Pen} pen
 * @param {string} style
 */
export function fill(pen, style, alpha = 1) {
  pen.fillStyle = style;
  pen.globalAlpha = alpha;
  pen.fill();
  pen.globalAlpha = 1;
}

/**
 * @param {Pen} pen
 * @param {Points} points
 * @param {number[]} pairs
 * @param {Stroke} style
 */
export function drawPairs(pen, { x, y }, pairs, style) {
  for (let at = 0; at < pairs.length;) {
    pen.beginPath();
    for (const end = Math.min(at + 2 * SEGMENTS_PER_PATH, pairs.length); at < end; at += 2) {
      pen.moveTo(x[pairs[at]], y[pairs[at]]);
      pen.lineTo(x[pairs[at + 1]], y[pairs[at + 1]]);
    }
    stroke(pen, style);
  }
}

/**
 * Lines with a chevron that points to the second node.
 * @param {Pen} pen
 * @param {Points} points
 * @param {number[]} pairs
 * @param {Stroke} style
 */
export function drawArrows(pen, points, pairs, style) {
  const { x, y } = points;
  drawPairs(pen, points, pairs, style);
  for (let at = 0; at < pairs.length; at += 2) {
    const [a, b] = [pairs[at], pairs[at + 1]];
    const angle = Math.atan2(y[b] - y[a], x[b] - x[a]);
    const tipX = x[a] + 0.65 * (x[b] - x[a]), tipY = y[a] + 0.65 * (y[b] - y[a]);
    pen.beginPath();
    for (const turn of [-0.5, 0.5]) {
      pen.moveTo(tipX, tipY);
      pen.lineTo(tipX - 7 * Math.cos(angle + turn), tipY - 7 * Math.sin(angle + turn));
    }
    stroke(pen, style);
  }
}

/**
 * Begins a path around a regular polygon, or a circle if it has no corners.
 * @param {Pen} pen
 * @param {number} x
 * @param {number} y
 * @param {number} radius
 */
export function outline(pen, x, y, radius, corners = 0, turn = 0) {
  pen.beginPath();
  if (!corners) pen.arc(x, y, radius, 0, 2 * Math.PI);
  for (let i = 0; i < corners; i++) {
    const angle = 2 * Math.PI * (i + turn) / corners;
    pen.lineTo(x + radius * Math.sin(angle), y - radius * Math.cos(angle));
  }
  pen.closePath();
}

/** @type {(pen: Pen, x: number, y: number, radius: number) => void} */
function outlineStar(pen, x, y, radius) {
  pen.beginPath();
  for (let i = 0; i < 10; i++) {
    const reach = i % 2 ? radius / 2 : radius;
    pen.lineTo(x + reach * Math.sin(i * Math.PI / 5), y - reach * Math.cos(i * Math.PI / 5));
  }
  pen.closePath();
}

/**
 * @param {Pen} pen
 * @param {Shape} shape
 * @param {number} x
 * @param {number} y
 * @param {number} size the radius of a plain node
 * @param {string} tint the run's colour
 */
export function drawShape(pen, shape, x, y, size, tint, alpha = 1) {
  if (shape === "cross") {
    const ends = { x: [x - size, x + size, x - size, x + size], y: [y - size, y + size, y + size, y - size] };
    drawPairs(pen, ends, [0, 1, 2, 3], { colour: colour("card"), width: 4.5, alpha });
    drawPairs(pen, ends, [0, 1, 2, 3], { colour: colour("loss"), width: 2, alpha });
  } else if (shape === "ring" || shape === "stopped") {
    outline(pen, x, y, shape === "ring" ? size : 1.3 * size);
    fill(pen, colour("card"));
    if (shape === "stopped") {
      pen.moveTo(x - size, y + size);
      pen.lineTo(x + size, y - size);
    }
    stroke(pen, { colour: colour(shape === "ring" ? "node" : "loss"), width: 1.2 });
  } else if (shape === "dot" || shape === "packet") {
    outline(pen, x, y, size);
    fill(pen, colour(shape === "dot" ? "node" : "ink"), alpha);
  } else {
    if (shape === "star") outlineStar(pen, x, y, 2.1 * size);
    else outline(pen, x, y, 1.4 * size, shape === "triangle" ? 3 : 4, shape === "square" ? 0.5 : 0);
    if (size > 2.8) stroke(pen, { colour: colour("card"), width: 2 });
    fill(pen, tint, alpha);
  }
}

/**
 * Text that stays readable over lines, and inside the canvas.
 * @param {Pen} pen
 * @param {string} text
 * @param {number} x of its middle
 * @param {number} y
 * @param {string} style
 */
export function drawLabel(pen, text, x, y, style) {
  const half = pen.measureText(text).width / 2;
  const left = Math.max(Math.min(x - half, pen.canvas.width / devicePixelRatio - 2 * half - 2), 2);
  pen.setLineDash([]);
  pen.lineWidth = 3;
  pen.strokeStyle = colour("card");
  pen.strokeText(text, left, y);
  pen.fillStyle = style;
  pen.fillText(text, left, y);
}
