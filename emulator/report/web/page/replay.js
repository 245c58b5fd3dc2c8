// A run's recording, by time: its pictures, its routes and its packets' journeys.
import { enclose, frame } from "page/bounds.js";
import { unpack } from "page/packed.js";
import { ABSENT, Picture, unpackPlaces } from "page/picture.js";

/** @typedef {import("page/picture.js").PackedPicture} PackedPicture */
/** @typedef {{name: string, x: number, y: number, width: number, height: number}} Room in metres */
/** @typedef {{one_in: number, list: string}} PackedJourneys */
/** @typedef {{time_s: number, tables: string}} PackedRoutes */

/**
 * @typedef {object} Scene
 * @property {string[]} names
 * @property {[node: number, address: string][]} addresses beside those that every node has
 * @property {Room[]} rooms
 * @property {number[][]} walls x, y, x, y, in metres
 * @property {{name: string, wire: boolean}[]} networks
 * @property {string[]} roles
 * @property {string[]} protocols the one that each role belongs to
 * @property {number} reach_cm
 */

/**
 * @typedef {object} PackedReplay
 * @property {Scene} scene
 * @property {PackedPicture[]} pictures
 * @property {PackedRoutes[]} routes
 * @property {boolean} routes_observed
 * @property {string[]} causes
 * @property {PackedJourneys} delivered
 * @property {PackedJourneys} lost
 * @property {number[]} [delay_quantiles_ms]
 */

/** @typedef {{picture: PackedPicture, tables: string, delivered: PackedJourneys, lost: PackedJourneys}} Update */
/** @typedef {{packet: number, time_s: number, cause: string, path: number[]}} Journey */
/** @typedef {{oneIn: number, list: Journey[]}} Journeys */

const UNPACKED_MAX = 4;
const UPDATES_KEPT = 4;

/**
 * How many of the items, which are in time order, are at or before `time`.
 * @param {{time_s: number}[]} items
 * @param {number} time
 */
function countUntil(items, time) {
  let low = 0;
  for (let high = items.length; low < high;) {
    const middle = (low + high) >> 1;
    if (items[middle].time_s <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * A still leaves out what is as in the one before.
 * @template T
 * @param {T[]} stills
 */
function complete(stills) {
  let whole = stills[0];
  return stills.map((still) => whole = { ...whole, ...still });
}

/**
 * @param {PackedJourneys} packed
 * @param {string[]} causes
 * @returns {Journeys}
 */
function unpackJourneys(packed, causes) {
  const codes = unpack(packed.list);
  const list = [];
  for (let at = 0, packet = 0, ms = 0; at < codes.length; at += 4 + Math.max(codes[at + 3], 0)) {
    packet += codes[at];
    ms += codes[at + 1];
    const path = codes.slice(at + 4, at + 4 + codes[at + 3]);
    list.push({ packet, time_s: ms / 1000, cause: causes[codes[at + 2] - 1] ?? "", path });
  }
  return { oneIn: packed.one_in, list: list.sort((a, b) => a.time_s - b.time_s) };
}

/**
 * The journeys that began in the `span` of seconds up to `time`.
 * @param {Journeys} journeys
 * @param {number} time
 * @param {number} span
 */
export function journeysWithin({ list }, time, span) {
  return list.slice(countUntil(list, time - span), countUntil(list, time));
}

/**
 * Next hops by destination, or null if the node's were not recorded.
 * @param {string} tables
 * @param {number} node
 */
function unpackTable(tables, node) {
  const codes = unpack(tables);
  for (let at = 0; at < codes.length; at++) {
    const wanted = codes[at++] === node;
    /** @type {Map<number, number>} */
    const hops = new Map();
    for (let end = 0; codes[at]; at += 3) {
      const start = end + codes[at + 1];
      end = start + codes[at];
      for (let to = start; wanted && to < end; to++) hops.set(to, codes[at + 2] ? codes[at + 2] - 1 : to);
    }
    if (wanted) return hops;
  }
  return null;
}

/**
 * @param {Scene} scene
 * @param {number} node
 */
export const addressesOf = ({ addresses }, node) =>
  [`10.0.${(node + 1) >> 8}.${(node + 1) & 255}`, ...addresses.filter(([owner]) => owner === node).map(([, address]) => address)];

/** What a scene in format 1 lacks. */
const PLAIN_SCENE = { addresses: [], walls: [], networks: [{ name: "mesh0", wire: false }], protocols: [] };

export class Replay {
  live = false;

  /** @type {Map<PackedPicture, Picture>} the last few */
  #unpacked = new Map();

  /** @type {{tables: string, node: number, hops: Map<number, number> | null} | undefined} */
  #lastTable;

  /** @param {PackedReplay} packed */
  constructor(packed) {
    /** @type {Scene} */
    this.scene = { ...PLAIN_SCENE, ...packed.scene };
    /** If there are several, they are what the nodes' marks show. */
    this.protocols = [...new Set(this.scene.protocols)];
    this.causes = packed.causes;
    this.routesObserved = packed.routes_observed;
    this.delayQuantiles = packed.delay_quantiles_ms ?? [];
    this.pictures = complete(packed.pictures);
    this.routes = complete(packed.routes);
    this.delivered = unpackJourneys(packed.delivered, this.causes);
    this.lost = unpackJourneys(packed.lost, this.causes);

    /** Of the rooms and walls, and of wherever the nodes go by themselves. */
    this.bounds = { left: Infinity, right: -Infinity, bottom: Infinity, top: -Infinity };
    for (const { x, y, width, height } of this.scene.rooms) {
      enclose(this.bounds, 100 * x, 100 * y);
      enclose(this.bounds, 100 * (x + width), 100 * (y + height));
    }
    for (const wall of this.scene.walls) for (const at of [0, 2]) enclose(this.bounds, 100 * wall[at], 100 * wall[at + 1]);
    for (const picture of this.pictures) this.#includeNodes(picture);
  }

  /**
   * Follows a live run, keeping only its last moments.
   * @param {number} time_s
   * @param {Update} update
   */
  follow(time_s, update) {
    this.routes = [{ time_s, tables: update.tables }];
    this.pictures = [...this.live ? this.pictures.slice(-UPDATES_KEPT) : [], { ...update.picture, time_s }];
    this.live = true;
    this.delivered = unpackJourneys(update.delivered, this.causes);
    this.lost = unpackJourneys(update.lost, this.causes);
    this.#includeNodes(update.picture);
  }

  /** The time of the last picture. */
  get end() {
    return this.pictures[this.pictures.length - 1].time_s;
  }

  /**
   * The last picture up to `time`, with the nodes moved on towards the next, but for those that jump.
   * @param {number} time
   */
  at(time) {
    const index = Math.max(countUntil(this.pictures, time) - 1, 0);
    const picture = this.#unpack(this.pictures[index]);
    const next = this.#unpack(this.pictures[index + 1] ?? picture.packed);
    const span = next.packed.time_s - picture.packed.time_s;
    const share = span > 0 ? Math.max(time - picture.packed.time_s, 0) / span : 0;
    /** @type {(from: Float64Array, to: Float64Array) => Float64Array} */
    const between = (from, to) =>
      from.map((value, node) => next.states[node] & ABSENT || next.jumps[node] !== picture.jumps[node] ? value : value + share * (to[node] - value));
    next.reuseLinks(picture);
    return { picture, ...frame(this.bounds, picture, between(picture.x, next.x), between(picture.y, next.y)) };
  }

  /**
   * A node's routes in the last record up to `time`.
   * @param {number} node
   * @param {number} time
   */
  routesAt(node, time) {
    const { time_s, tables } = this.routes[Math.max(countUntil(this.routes, time) - 1, 0)];
    if (this.#lastTable?.tables !== tables || this.#lastTable.node !== node)
      this.#lastTable = { tables, node, hops: node < 0 ? null : unpackTable(tables, node) };
    return { time_s, hops: this.#lastTable.hops };
  }

  /** @param {PackedPicture} packed */
  #unpack(packed) {
    const picture = this.#unpacked.get(packed) ?? new Picture(packed, this.scene.reach_cm);
    this.#unpacked.delete(packed);
    this.#unpacked.set(packed, picture);
    if (this.#unpacked.size > UNPACKED_MAX) this.#unpacked.delete([...this.#unpacked.keys()][0]);
    return picture;
  }

  /** @param {PackedPicture} picture */
  #includeNodes(picture) {
    const { x, y } = unpackPlaces(picture.places);
    const jumps = unpack(picture.jumps ?? "");
    unpack(picture.states).forEach((state, node) => {
      if (!(state & ABSENT) && !jumps[node]) enclose(this.bounds, x[node], y[node]);
    });
  }
}
