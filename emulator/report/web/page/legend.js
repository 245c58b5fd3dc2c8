// Says what each mark on a field means, and how many of it there are.
import { drawPairs, drawShape, freshPen, protocolShape, roleShape } from "page/brush.js";
import { html } from "page/dom.js";
import { count, several } from "page/format.js";
import { networkStyle } from "page/link_layer.js";
import { runColour } from "page/marks.js";
import { ABSENT, STOPPED } from "page/picture.js";
import { clustersOf } from "page/structure.js";
import { colour } from "page/theme.js";

/** @typedef {import("page/brush.js").Shape | import("page/brush.js").Stroke | null} Glyph */
/** @typedef {[Glyph, string, tint?: string]} Entry */

const SIDE = 16;

/**
 * @param {NonNullable<Glyph>} glyph
 * @param {string} tint
 */
function drawGlyph(glyph, tint) {
  const canvas = html("canvas", { class: "glyph", "aria-hidden": true });
  const pen = freshPen(canvas, { width: SIDE, height: SIDE });
  const ends = { x: [1, SIDE - 1], y: [SIDE / 2, SIDE / 2] };
  if (typeof glyph === "object") drawPairs(pen, ends, [0, 1], glyph);
  else drawShape(pen, glyph, SIDE / 2, SIDE / 2, 3.2, tint);
  if (glyph === "packet") drawPairs(pen, ends, [0, 1], { colour: colour("ink"), width: 1, alpha: 0.6 });
  return canvas;
}

/**
 * @param {import("page/field.js").Shot} shot
 * @returns {Entry[]}
 */
function structureEntries({ picture, replay: { scene: { roles }, protocols } }) {
  const clusters = clustersOf(picture).size;
  /** @type {Entry[]} */
  const entries = roles.flatMap((name, role) => {
    const holders = picture.roles.filter((held, node) => held === role && !(picture.states[node] & (STOPPED | ABSENT)));
    return holders.length && name && protocols.length < 2 ? [[roleShape(role, roles.length), `${name} ${count(holders.length)}`]] : [];
  });
  entries.reverse();
  if (clusters) entries.push([null, several(clusters, "cluster")]);
  return entries;
}

/**
 * @param {import("page/field.js").Shot} shot
 * @returns {Entry[]}
 */
function protocolEntries({ picture, replay: { scene, protocols } }) {
  return protocols.length < 2 ? [] : protocols.map((name, index) => {
    const nodes = picture.roles.filter((role, node) => scene.protocols[role] === name && !(picture.states[node] & (STOPPED | ABSENT)));
    return [protocolShape(index), `${name} ${count(nodes.length)}`, runColour(index)];
  });
}

/**
 * The wires share one entry.
 * @param {import("page/field.js").Shot} shot
 * @returns {Entry[]}
 */
function linkEntries({ picture, replay: { scene } }) {
  const wires = scene.networks.filter(({ wire }) => wire).length;
  /** @type {Map<string, {style: Glyph, links: number}>} */
  const kinds = new Map();
  scene.networks.forEach(({ name, wire }, network) => {
    const { both = [], oneWay = [] } = picture.networks[network] ?? {};
    const where = scene.networks.length < 2 ? "" : ` on ${wire && wires > 1 ? "wires" : name}`;
    const style = network ? networkStyle(scene, network) : { colour: colour("node"), width: 1 };
    kinds.set(where, { style, links: (kinds.get(where)?.links ?? 0) + (both.length + oneWay.length) / 2 });
  });
  return [...kinds].map(([where, { style, links }]) => [style, `${several(links, "link")}${where}`]);
}

export class Legend {
  element = html("ul", { class: "legend small" });
  #shown = "";

  /**
   * @param {import("page/field.js").Shot} shot
   * @param {import("page/field.js").View["layers"]} layers
   * @param {boolean} sampled whether only some packets are drawn
   */
  show(shot, layers, sampled) {
    const { cuts, states } = shot.picture;
    const stopped = states.filter((state) => state & STOPPED).length;
    const entries = [...protocolEntries(shot), ...layers.structure ? structureEntries(shot) : []];
    if (stopped) entries.push(["stopped", `stopped ${count(stopped)}`]);
    if (layers.links) entries.push(...linkEntries(shot));
    if (shot.replay.scene.walls.length) entries.push([{ colour: colour("wall"), width: 3 }, several(shot.replay.scene.walls.length, "wall")]);
    if (cuts.length) entries.push([{ colour: colour("loss"), width: 1.5, dash: [2, 4] }, several(cuts.length / 2, "cut")]);
    if (layers.packets) entries.push(["packet", sampled ? "some packets" : "packets"], ["cross", "lost"]);

    const key = JSON.stringify([entries, shot.tint]);
    if (key === this.#shown) return;
    this.#shown = key;
    this.element.replaceChildren(...entries.map(([glyph, text, tint = shot.tint]) => html("li", {}, glyph && drawGlyph(glyph, tint), text)));
  }
}
