// Draws one run at one time: the rooms, the links, the nodes, and the other layers in between.
import { drawArrows, drawLabel, drawPairs, drawShape, fill, freshPen, outline, protocolShape, roleShape, stroke } from "page/brush.js";
import { plain } from "page/format.js";
import { LinkLayer } from "page/link_layer.js";
import { runColour } from "page/marks.js";
import { drawFates, drawLoss, drawPaths, NO_PACKETS, packetsOf } from "page/packets.js";
import { ABSENT, STOPPED } from "page/picture.js";
import { drawClusters, drawLeans } from "page/structure.js";
import { colour, font } from "page/theme.js";

/** @typedef {import("page/camera.js").Projection} Projection */
/** @typedef {import("page/replay.js").Replay} Replay */

/**
 * What all the fields share.
 * @typedef {object} View
 * @property {import("page/camera.js").Camera} camera
 * @property {{links: boolean, structure: boolean, packets: boolean}} layers
 * @property {string | null} selected a node's name
 * @property {number} time
 * @property {number} moment the scenario seconds for which a packet is shown
 */

/**
 * One drawing of one field.
 * @typedef {object} Shot
 * @property {import("page/brush.js").Pen} pen
 * @property {{width: number, height: number}} canvas
 * @property {Replay} replay
 * @property {import("page/picture.js").Picture} picture
 * @property {Projection} projection
 * @property {{x: Float64Array, y: Float64Array}} points NaN for an absent node
 * @property {number[]} inView nodes
 * @property {number} size of a node
 * @property {number[]} far the nodes that are drawn at the edge, since they were moved far beyond it
 * @property {string} tint
 * @property {ReturnType<Replay["routesAt"]>} routes of the selected node
 * @property {import("page/losses.js").Loss | null} loss
 * @property {number} selected or -1
 * @property {number} time
 * @property {number} moment
 */

/** @typedef {Pick<Shot, "tint" | "routes" | "loss">} Own what one field has for itself */

const NAMED_MAX = 30;

/** @param {Shot} shot */
function roomsOf({ replay, projection }) {
  return replay.scene.rooms.map(({ name, x, y, width, height }) => ({
    name,
    left: projection.x(100 * x),
    top: projection.y(100 * (y + height)),
    width: 100 * width * projection.scale,
    height: 100 * height * projection.scale,
  }));
}

/** @param {Shot} shot */
function drawRooms(shot) {
  for (const { left, top, width, height } of roomsOf(shot)) {
    shot.pen.beginPath();
    shot.pen.rect(left, top, width, height);
    fill(shot.pen, colour("room"));
    stroke(shot.pen, { colour: colour("rule"), width: 1 });
  }
}

/** @param {Shot} shot */
function drawWalls({ pen, replay: { scene: { walls } }, projection }) {
  const x = walls.flatMap(([from, , to]) => [projection.x(100 * from), projection.x(100 * to)]);
  const y = walls.flatMap(([, from, , to]) => [projection.y(100 * from), projection.y(100 * to)]);
  drawPairs(pen, { x, y }, [...x.keys()], { colour: colour("wall"), width: 3 });
}

/**
 * Outside a room where there is space above or below, and else just inside it.
 * @param {Shot} shot
 */
function nameRooms(shot) {
  const rooms = roomsOf(shot);
  /** @type {(x: number, y: number) => boolean} */
  const isFree = (x, y) =>
    !rooms.some(({ left, top, width, height }) => x > left && x < left + width && y > top && y < top + height);
  for (const { name, left, top, width, height } of rooms.length > 1 ? rooms : []) {
    const x = left + width / 2;
    const y = [top - 11, top + height + 12].find((place) => isFree(x, place)) ?? top + 9;
    if (shot.pen.measureText(name).width < width && x > 0 && x < shot.canvas.width)
      drawLabel(shot.pen, name, x, y, colour("soft"));
  }
}

/** @param {Shot} shot */
function drawSelection({ pen, picture, points, routes, selected, tint }) {
  /** @type {(others: number[]) => number[]} */
  const spokes = (others) => others.flatMap((other) => [selected, other]);
  const neighbours = picture.neighbours(selected).flat();
  drawPairs(pen, points, spokes(neighbours), { colour: colour("soft"), width: 1, alpha: neighbours.length > 30 ? 0.22 : 0.6 });
  const hops = [...routes.hops ?? []];
  const relays = new Set(hops.filter(([to, next]) => to !== next).map(([, next]) => next));
  drawArrows(pen, points, spokes([...relays]), { colour: tint, width: 1.8 });
}

/**
 * @param {Shot} shot
 * @param {boolean} withRoles
 */
function drawNodes({ pen, picture, points, replay, inView, size, tint }, withRoles) {
  const roleCount = withRoles ? replay.scene.roles.length : 0;
  const ordinary = size > 2.8 ? { scale: size, alpha: 1 } : { scale: 0.8 * size, alpha: 0.7 };
  const holders = new Uint32Array(roleCount);
  for (const role of picture.roles) holders[role]++;
  /** @type {(role: number) => number} the fewer, the larger */
  const boost = (role) => Math.min(Math.max(picture.roles.length / holders[role] / 8, 0.3), 2);
  for (const node of [...inView].sort((a, b) => picture.roles[a] - picture.roles[b])) {
    const shape = picture.states[node] & STOPPED ? "stopped" : roleShape(withRoles ? picture.roles[node] : 0, roleCount);
    const { scale, alpha } = withRoles && picture.roles[node] > picture.usualRole
      ? { scale: size + boost(picture.roles[node]), alpha: 1 } : ordinary;
    drawShape(pen, shape, points.x[node], points.y[node], scale, tint, alpha);
  }
}

/**
 * In a mesh of several protocols, a node's mark shows which it runs.
 * @param {Shot} shot
 */
function drawMixedNodes({ pen, picture, points, replay, inView, size }) {
  for (const node of inView) {
    const index = replay.protocols.indexOf(replay.scene.protocols[picture.roles[node]]);
    drawShape(pen, picture.states[node] & STOPPED ? "stopped" : protocolShape(index), points.x[node], points.y[node], size, runColour(index));
  }
}

/**
 * The selected node's name comes first, and others appear only where there is room.
 * @param {Shot} shot
 */
function nameNodes({ pen, points: { x, y }, replay, inView, selected, size }) {
  const drop = 2 * size + 11;
  const chosen = inView.filter((node) => node === selected);
  /** @type {{node: number, half: number}[]} */
  const named = [];
  for (const node of [...chosen, ...inView.length <= NAMED_MAX ? inView : []]) {
    const name = replay.scene.names[node];
    const half = pen.measureText(name).width / 2 + 2;
    /** @type {(other: number, margin: number, below: number) => boolean} */
    const covers = (other, margin, below) =>
      Math.abs(x[other] - x[node]) < half + margin && Math.abs(y[other] - y[node] - below) < 13;
    if (named.some((other) => covers(other.node, other.half, 0))) continue;
    /** @type {(other: number) => boolean} */
    const crowds = (other) => covers(other, size + 4, drop) || Math.hypot(x[other] - x[node], y[other] - y[node]) < 2 * drop;
    if (node !== selected && inView.some((other) => other !== node && crowds(other))) continue;
    named.push({ node, half });
    drawLabel(pen, name, x[node], y[node] + drop, colour(node === selected ? "ink" : "soft"));
  }
  for (const node of chosen) {
    outline(pen, x[node], y[node], size + 6);
    stroke(pen, { colour: colour("ink"), width: 2 });
  }
}

/** @param {Shot} shot */
function drawScale({ pen, projection, canvas, picture }) {
  if (picture.states.every((state) => state & ~STOPPED)) return;
  const most = 60 / projection.scale / 100;
  const power = 10 ** Math.floor(Math.log10(most));
  const metres = power * ([5, 2].find((step) => step * power <= most) ?? 1);
  const [right, y] = [canvas.width - 4, 8];
  const left = right - 100 * metres * projection.scale;
  const text = `${plain(metres)} m`;
  drawPairs(pen, { x: [left, right], y: [y, y] }, [0, 1], { colour: colour("node"), width: 1 });
  drawLabel(pen, text, left - 5 - pen.measureText(text).width / 2, y, colour("soft"));
}

export class Field {
  #links = new LinkLayer();

  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.canvas = canvas;
  }

  /**
   * @param {Replay} replay
   * @param {View} view
   * @param {Own} own
   */
  draw(replay, view, own) {
    const shot = this.#frame(replay, view, own);
    const { pen, picture, points } = shot;
    drawRooms(shot);
    if (view.layers.links) this.#links.draw(shot);
    const packets = view.layers.packets ? packetsOf(shot) : NO_PACKETS;
    drawPaths(shot, packets);
    if (view.layers.structure) {
      drawClusters(shot);
      drawLeans(shot);
    }
    drawPairs(pen, points, picture.cuts, { colour: colour("loss"), width: 1.5, dash: [2, 5] });
    if (shot.selected >= 0) drawSelection(shot);
    drawWalls(shot);
    if (replay.protocols.length > 1) drawMixedNodes(shot);
    else drawNodes(shot, view.layers.structure);
    drawFates(shot, packets);
    drawLoss(shot);
    pen.font = `${shot.size > 4 ? 13 : 11}px ${font()}`;
    pen.textBaseline = "middle";
    nameNodes(shot);
    pen.font = `11px ${font()}`;
    nameRooms(shot);
    for (const node of shot.far) drawLabel(pen, "far off", points.x[node], points.y[node] - 2 * shot.size - 8, colour("soft"));
    drawScale(shot);
    return { shot, sampled: packets.sampled };
  }

  /**
   * @param {Replay} replay
   * @param {View} view
   * @param {Own} own
   * @returns {Shot}
   */
  #frame(replay, { camera, time, moment, selected }, own) {
    const canvas = { width: this.canvas.clientWidth, height: this.canvas.clientHeight };
    const { names } = replay.scene;
    const { picture, x, y, bounds, far } = replay.at(time);
    const projection = camera.project(bounds, canvas, names.length <= NAMED_MAX ? 32 : 20);
    const points = {
      x: x.map((value, node) => picture.states[node] & ABSENT ? NaN : projection.x(value)),
      y: y.map(projection.y),
    };
    const inView = [...x.keys()].filter((node) =>
      points.x[node] >= 0 && points.x[node] <= canvas.width && points.y[node] >= 0 && points.y[node] <= canvas.height);
    const spacing = Math.sqrt(Math.max(projection.width, 150) * Math.max(projection.height, 150) / names.length);
    return {
      pen: freshPen(this.canvas, canvas),
      canvas, replay, picture, projection, points, inView, far, time, moment, ...own,
      size: Math.min(Math.max(0.44 * Math.sqrt(spacing), 1.2), 6),
      selected: selected === null ? -1 : names.indexOf(selected),
    };
  }
}
