// One still of a run, unpacked: see "The replay file" in docs/dashboard.md.
import { unpack } from "page/packed.js";

export const STOPPED = 1;
export const ABSENT = 4;

const BOTH_WAYS = 1;
const ONE_WAY = 2;

/**
 * @typedef {object} PackedPicture
 * @property {number} time_s
 * @property {string} places
 * @property {string} states
 * @property {string} links
 * @property {string} cuts
 * @property {string} roles
 * @property {string} clusters
 * @property {string} leans
 * @property {string} [jumps]
 * @property {string} [ranges]
 */

/**
 * Lists of pairs are flat: a, b, a, b, and so on.
 * @typedef {{both: number[], oneWay: number[]}} Links
 */

/**
 * In centimetres.
 * @param {string} places
 */
export function unpackPlaces(places) {
  const steps = unpack(places);
  const x = new Float64Array(steps.length / 2);
  const y = new Float64Array(steps.length / 2);
  for (let node = 0; node < x.length; node++) {
    x[node] = (x[node - 1] ?? 0) + steps[2 * node];
    y[node] = (y[node - 1] ?? 0) + steps[2 * node + 1];
  }
  return { x, y };
}

/** @param {string} leans */
function unpackLeans(leans) {
  const pairs = [];
  let node = 0;
  for (const code of unpack(leans)) {
    if (code) pairs.push(node, code - 1);
    else node++;
  }
  return pairs;
}

export class Picture {
  /** @type {Links[] | undefined} */
  #networks;

  /**
   * @param {PackedPicture} packed
   * @param {number} reach in centimetres
   */
  constructor(packed, reach) {
    const { x, y } = unpackPlaces(packed.places);
    this.packed = packed;
    this.reach = reach;
    this.x = x;
    this.y = y;
    this.states = unpack(packed.states);
    this.jumps = unpack(packed.jumps ?? "");
    this.cuts = unpack(packed.cuts);
    this.roles = unpack(packed.roles);
    this.clusters = unpack(packed.clusters);
    this.leans = unpackLeans(packed.leans);
    /** Roles above that of the median node stand out, and make up the backbone. */
    this.usualRole = [...this.roles].sort((a, b) => a - b)[(this.roles.length - 1) >> 1];
  }

  /** The true links of each network. One that has none may be a hole. */
  get networks() {
    return this.#networks ??= this.#addRanges([this.#findLinks()]);
  }

  /** Of the first network. */
  get links() {
    return this.networks[0];
  }

  /** @param {Picture} other Its links are taken over if they must be the same. */
  reuseLinks(other) {
    const [a, b] = [this.packed, other.packed];
    if (a.places === b.places && a.states === b.states && a.links === b.links && a.ranges === b.ranges)
      this.#networks ??= other.#networks;
  }

  /** @param {Links[]} networks */
  #addRanges(networks) {
    const codes = unpack(this.packed.ranges ?? "");
    const size = this.x.length;
    for (let i = 0, sender = 0, next = 0; i < codes.length; i += 3) {
      sender += codes[i];
      next = (codes[i] ? 0 : next) + codes[i + 1];
      const links = networks[Math.floor(sender / size)] ??= { both: [], oneWay: [] };
      for (const end = Math.min(next + Math.abs(codes[i + 2]), size); next < end; next++)
        (codes[i + 2] < 0 ? links.oneWay : links.both).push(sender % size, next);
    }
    return networks;
  }

  /** Those that distance gives, corrected by the recorded exceptions. */
  #findLinks() {
    /** @type {Links} */
    const links = { both: [], oneWay: [] };
    const size = this.x.length;
    /** @type {(a: number, b: number) => number} */
    const key = (a, b) => Math.min(a, b) * size + Math.max(a, b);
    const excepted = new Set();
    const codes = unpack(this.packed.links);
    for (let i = 0, a = 0; i < codes.length; i += 3) {
      a += codes[i];
      const b = a + codes[i + 1];
      excepted.add(key(a, b));
      if (codes[i + 2] === BOTH_WAYS) links.both.push(a, b);
      if (codes[i + 2] === ONE_WAY) links.oneWay.push(a, b);
    }
    const { x, y, reach } = this;
    const byX = [...x.keys()].filter((node) => !this.states[node]).sort((a, b) => x[a] - x[b]);
    byX.forEach((a, rank) => {
      for (let next = rank + 1; next < byX.length && x[byX[next]] - x[a] <= reach; next++) {
        const b = byX[next];
        const dx = x[a] - x[b], dy = y[a] - y[b];
        if (dx * dx + dy * dy <= reach * reach && !excepted.has(key(a, b))) links.both.push(a, b);
      }
    });
    return links;
  }

  /**
   * For each network, the nodes that `node` has a link with, in either direction.
   * @param {number} node
   */
  neighbours(node) {
    return this.networks.map(({ both, oneWay }) => [...partners(both, node), ...partners(oneWay, node)]);
  }
}

/**
 * @param {number[]} pairs
 * @param {number} node
 */
function partners(pairs, node) {
  const found = [];
  for (let at = pairs.indexOf(node); at >= 0; at = pairs.indexOf(node, at + 1))
    found.push(pairs[at ^ 1]);
  return found;
}
