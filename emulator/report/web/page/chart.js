// What all charts share: a card, a title, a key and saving. The SVG carries its own colours and text,
// so the saved file is what the page shows.
import { button, download, html, svg } from "page/dom.js";
import { drawMark, lineStyle } from "page/marks.js";
import { colour, font } from "page/theme.js";

/** @typedef {{index: number, label: string}} Series a run, or a protocol of a sweep */
/** @typedef {{parts: SVGElement[], bottom: number}} Drawing */

const ruler = /** @type {CanvasRenderingContext2D} */ (document.createElement("canvas").getContext("2d"));

/** @param {string} words at the charts' usual size */
export function textWidth(words) {
  ruler.font = `12px ${font()}`;
  return ruler.measureText(words).width;
}

/**
 * @param {string} words
 * @param {number} x
 * @param {number} y of its middle
 * @param {import("page/dom.js").Attributes} attributes
 */
export function text(words, x, y, attributes = {}) {
  // XML cannot hold control characters, so they would spoil a saved chart.
  return svg("text", { x, y: y + 4, fill: colour("soft"), ...attributes }, words.replace(/\p{Cc}/gu, "?"));
}

/**
 * @param {Series[]} runs
 * @param {number} top
 * @param {number} width
 * @returns {Drawing}
 */
export function drawKey(runs, top, width) {
  const parts = [];
  let [x, y] = [0, top + 10];
  for (const run of runs) {
    const length = 40 + textWidth(run.label);
    if (x && x + length > width) [x, y] = [0, y + 18];
    parts.push(svg("path", { d: `M${x} ${y}h34`, ...lineStyle(run.index) }), drawMark(run.index, x + 17, y), text(run.label, x + 40, y));
    x += length + 16;
  }
  return { parts, bottom: y + 8 };
}

/** @param {string} words said in place of a chart */
export function drawNothing(words) {
  return { parts: [text(words, 0, 58)], bottom: 72 };
}

export class Chart {
  holder = html("div", { style: "position: relative" });
  #picture = svg("svg");

  /**
   * @param {string} title
   * @param {string} unit
   * @param {(width: number) => Drawing} paint
   */
  constructor(title, unit, paint) {
    this.title = title;
    this.unit = unit;
    this.paint = paint;
    this.holder.append(this.#picture);
    this.element = html("figure", { class: "card chart" }, this.holder,
      button("Save SVG", () => this.#save(), { class: "quiet", "aria-label": `Save ${title} as SVG` }));
    let drawnWidth = 0;
    new ResizeObserver(() => {
      if (drawnWidth !== this.holder.clientWidth) requestAnimationFrame(() => this.draw());
      drawnWidth = this.holder.clientWidth;
    }).observe(this.holder);
  }

  draw() {
    const width = this.holder.clientWidth;
    if (!width) return;
    const { parts, bottom } = this.paint(width);
    const heading = svg("g", {}, text(this.title, 0, 10, { fill: colour("ink"), "font-size": 14, "font-weight": 600 }), text(this.unit, 0, 28));
    const picture = svg("svg", {
      viewBox: `0 0 ${width} ${bottom}`, width, height: bottom, "font-family": font(), "font-size": 12,
      role: "img", "aria-label": `${this.title}, ${this.unit}`,
    }, heading, ...parts);
    this.#picture.replaceWith(picture);
    this.#picture = picture;
  }

  #save() {
    const MARGIN = 16;
    const copy = /** @type {SVGSVGElement} */ (this.#picture.cloneNode(true));
    const inner = this.#picture.viewBox.baseVal;
    const box = { x: -MARGIN, y: -MARGIN, width: inner.width + 2 * MARGIN, height: inner.height + 2 * MARGIN };
    copy.setAttribute("viewBox", Object.values(box).join(" "));
    copy.setAttribute("width", String(box.width));
    copy.setAttribute("height", String(box.height));
    copy.prepend(svg("rect", { ...box, fill: colour("card") }));
    download(`${this.title.toLowerCase().replaceAll(" ", "-")}.svg`, "image/svg+xml", new XMLSerializer().serializeToString(copy));
  }
}
