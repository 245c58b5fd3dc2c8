// Says what each mark on a field means, and how many of it there are.
import { drawPairs, drawShape, freshPen, roleShape } from "page/brush.js";
import { html } from "page/dom.js";
import { count, several } from "page/format.js";
import { ABSENT, STOPPED } from "page/picture.js";
import { clustersOf } from "page/structure.js";
import { colour } from "page/theme.js";

/** @typedef {import("page/brush.js").Shape | "link" | "cut" | null} Glyph */
/** @typedef {[Glyph, string]} Entry */

const SIDE = 16;

/**
 * @param {NonNullable<Glyph>} glyph
 * @param {string} tint
 */
function drawGlyph(glyph, tint) {
  const canvas = html("canvas", { class: "glyph", "aria-hidden": true });
  const pen = freshPen(canvas, { width: SIDE, height: SIDE });
  const ends = { x: [1, SIDE - 1], y: [SIDE / 2, SIDE / 2] };
  if (glyph === "link") drawPairs(pen, ends, [0, 1], { colour: colour("node"), width: 1 });
  else if (glyph === "cut") drawPairs(pen, ends, [0, 1], { colour: colour("loss"), width: 1.5, dash: [2, 4] });
  else drawShape(pen, glyph, SIDE / 2, SIDE / 2, 3.2, tint);
  if (glyph === "packet") drawPairs(pen, ends, [0, 1], { colour: colour("ink"), width: 1, alpha: 0.6 });
  return canvas;
}

/**
 * @param {import("page/field.js").Shot} shot
 * @returns {Entry[]}
 */
function structureEntries({ picture, replay: { scene: { roles } } }) {
  const clusters = clustersOf(picture).size;
  /** @type {Entry[]} */
  const entries = roles.flatMap((name, role) => {
    const holders = picture.roles.filter((held, node) => held === role && !(picture.states[node] & (STOPPED | ABSENT)));
    return holders.length ? [[roleShape(role, roles.length), `${name} ${count(holders.length)}`]] : [];
  });
  entries.reverse();
  if (clusters) entries.push([null, several(clusters, "cluster")]);
  return entries;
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
    const { links, cuts, states } = shot.picture;
    const stopped = states.filter((state) => state & STOPPED).length;
    const entries = layers.structure ? structureEntries(shot) : [];
    if (stopped) entries.push(["stopped", `stopped ${count(stopped)}`]);
    if (layers.links) entries.push(["link", several((links.both.length + links.oneWay.length) / 2, "link")]);
    if (cuts.length) entries.push(["cut", several(cuts.length / 2, "cut")]);
    if (layers.packets) entries.push(["packet", sampled ? "some packets" : "packets"], ["cross", "lost"]);

    const key = JSON.stringify([entries, shot.tint]);
    if (key === this.#shown) return;
    this.#shown = key;
    this.element.replaceChildren(...entries.map(([glyph, text]) => html("li", {}, glyph && drawGlyph(glyph, shot.tint), text)));
  }
}
