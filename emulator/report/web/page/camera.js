// What part of the field is in view. One camera serves all the fields, so that they move together.
import { recall, remember } from "page/memory.js";

const ZOOM_MAX = 200;
const EXTENT_MIN = 100;

/** @typedef {import("page/bounds.js").Bounds} Bounds */

/**
 * From centimetres, with y upward, to pixels.
 * @typedef {object} Projection
 * @property {(x: number) => number} x
 * @property {(y: number) => number} y
 * @property {number} scale
 * @property {number} width of the whole field, in pixels
 * @property {number} height
 */

/**
 * Never empty, even for one node, or none.
 * @param {Bounds} bounds
 */
export function extent({ left, right, bottom, top }) {
  return {
    x: (left + right) / 2 || 0,
    y: (bottom + top) / 2 || 0,
    width: Math.max(right - left, EXTENT_MIN),
    height: Math.max(top - bottom, EXTENT_MIN),
  };
}

export class Camera {
  zoom = 1;
  /** The middle of the view, from -0.5 to 0.5 of the field. */
  x = 0;
  y = 0;

  /** @param {string} subject under which the view is remembered */
  constructor(subject) {
    this.key = `view of ${subject}`;
    Object.assign(this, recall(this.key));
  }

  /**
   * @param {Bounds} bounds
   * @param {{width: number, height: number}} view
   * @param {number} margin in pixels
   * @returns {Projection}
   */
  project(bounds, view, margin) {
    const field = extent(bounds);
    /** @type {(pixels: number) => number} */
    const room = (pixels) => Math.max(pixels - 2 * margin, 1);
    const scale = this.zoom * Math.min(room(view.width) / field.width, room(view.height) / field.height);
    const middleX = field.x + this.x * field.width;
    const middleY = field.y + this.y * field.height;
    return {
      x: (x) => view.width / 2 + (x - middleX) * scale,
      y: (y) => view.height / 2 - (y - middleY) * scale,
      scale,
      width: field.width * scale,
      height: field.height * scale,
    };
  }

  /**
   * Moves the view by so many pixels.
   * @param {number} right
   * @param {number} down
   * @param {Projection} projection
   */
  pan(right, down, projection) {
    this.x += right / projection.width;
    this.y -= down / projection.height;
    this.#confine();
  }

  /** @param {number} factor */
  magnify(factor) {
    this.zoom = Math.min(Math.max(this.zoom * factor, 1), ZOOM_MAX);
    this.#confine();
  }

  #confine() {
    const most = 0.5 - 0.5 / this.zoom;
    this.x = Math.min(Math.max(this.x, -most), most);
    this.y = Math.min(Math.max(this.y, -most), most);
    remember(this.key, this.zoom > 1 ? { zoom: this.zoom, x: this.x, y: this.y } : null);
  }
}
