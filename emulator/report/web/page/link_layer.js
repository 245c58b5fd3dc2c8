// Draws the true links. However many there are, together they make no more than a light haze.
import { drawArrows, drawPairs, freshPen, stroke } from "page/brush.js";
import { colour } from "page/theme.js";

/** @typedef {import("page/field.js").Shot} Shot */

/** More links than this are drawn once for each picture, not for each frame. */
const MOVING_LINKS_MAX = 1500;
const OPACITY = 0.55;
const HAZE_OPACITY = 0.2;

/**
 * How many times over the links would cover the field.
 * @param {Shot} shot
 */
function cover({ picture: { links: { both }, x, y }, projection }) {
  let length = 0;
  for (let at = 0; at < both.length; at += 2)
    length += Math.hypot(x[both[at]] - x[both[at + 1]], y[both[at]] - y[both[at + 1]]);
  return length * projection.scale / (Math.max(projection.width, 200) * Math.max(projection.height, 200));
}

/**
 * A further network's: wires are solid, and each radio has dashes of its own.
 * @param {import("page/replay.js").Scene} scene
 * @param {number} network
 * @returns {import("page/brush.js").Stroke}
 */
export function networkStyle({ networks }, network) {
  if (networks[network].wire) return { colour: colour("ink"), width: 2.5 };
  const rank = networks.slice(1, network).filter(({ wire }) => !wire).length;
  return { colour: colour(`network-${rank % 3}`), width: 1.6, dash: [[8, 4], [2, 3], [10, 3, 2, 3], [16, 4]][rank % 4] };
}

/**
 * They are bowed, so that a pair's links on several networks can all be seen.
 * @param {Shot} shot
 */
function drawFurtherNetworks({ pen, picture, points, replay: { scene } }) {
  const { x, y } = points;
  picture.networks.forEach(({ both, oneWay }, network) => {
    if (!network) return;
    const style = { ...networkStyle(scene, network), alpha: Math.min(Math.max(100 / both.length, 0.1), 0.9) };
    const bow = scene.networks[network].wire ? -0.12 : 0.08 * (1 + network % 3);
    for (let at = 0; at < both.length; at += 2) {
      const [a, b] = [both[at], both[at + 1]];
      pen.beginPath();
      pen.moveTo(x[a], y[a]);
      pen.quadraticCurveTo((x[a] + x[b]) / 2 + bow * (y[b] - y[a]), (y[a] + y[b]) / 2 - bow * (x[b] - x[a]), x[b], y[b]);
      stroke(pen, style);
    }
    drawArrows(pen, points, oneWay, style);
  });
}

export class LinkLayer {
  #haze = document.createElement("canvas");
  /** @type {unknown[]} what the haze was drawn from */
  #inputs = [];

  /** @param {Shot} shot */
  draw(shot) {
    const { pen, points, picture: { links }, size } = shot;
    const style = { colour: colour("node"), width: size > 4 ? 1.5 : 1 };
    if (links.both.length / 2 > MOVING_LINKS_MAX) this.#drawHaze(shot);
    else drawPairs(pen, points, links.both, { ...style, alpha: Math.min(Math.max(0.05 / cover(shot), 0.04), OPACITY) });
    drawArrows(pen, points, links.oneWay, { ...style, alpha: Math.min(Math.max(60 / links.oneWay.length, 0.05), 1) });
    drawFurtherNetworks(shot);
  }

  /**
   * Lines too faint for eight bits would vanish or change hue, so the whole layer is faded instead.
   * @param {Shot} shot
   */
  #drawHaze(shot) {
    const { pen, picture, projection, canvas } = shot;
    const inputs = [picture.links, projection.x(0), projection.y(0), projection.scale, canvas.width, canvas.height, colour("node")];
    if (inputs.some((input, i) => input !== this.#inputs[i])) {
      const points = { x: picture.x.map(projection.x), y: picture.y.map(projection.y) };
      const alpha = Math.min(Math.max(0.4 / cover(shot), 0.05), 1);
      drawPairs(freshPen(this.#haze, canvas), points, picture.links.both, { colour: colour("node"), width: 1, alpha });
    }
    this.#inputs = inputs;
    pen.globalAlpha = HAZE_OPACITY;
    pen.drawImage(this.#haze, 0, 0, canvas.width, canvas.height);
    pen.globalAlpha = 1;
  }
}
