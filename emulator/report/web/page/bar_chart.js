// Horizontal bars in groups, each with its name and value beside it.
import { Chart, drawNothing, text, textWidth } from "page/chart.js";
import { svg } from "page/dom.js";
import { runColour } from "page/marks.js";
import { colour } from "page/theme.js";

/** @typedef {{run: import("page/model.js").Run, bars: [string, number][]}} Group */

const TOP = 44;
const ROW = 18;
const GAP = 8;
const GUTTER = 40;
const COLUMN_MIN = 300;

/**
 * @param {Group[]} groups
 * @param {import("page/format.js").Format} format
 * @param {number} width
 */
function paint(groups, format, width) {
  const all = groups.flatMap(({ bars }) => bars);
  const most = Math.max(...all.map(([, value]) => value));
  const left = Math.max(...all.map(([name]) => textWidth(name))) + 10;
  const valueWidth = Math.max(...all.map(([, value]) => textWidth(format(value)))) + 8;
  const columns = Math.max(Math.min(Math.floor(width / COLUMN_MIN), groups.length), 1);
  const pitch = (width + GUTTER) / columns;
  const length = Math.max(pitch - GUTTER - left - valueWidth, 0);
  /** @type {SVGElement[]} */
  const parts = [];
  let [top, bottom] = [0, TOP - GAP];
  groups.forEach(({ run, bars }, index) => {
    if (index % columns === 0) top = bottom + GAP;
    const x = index % columns * pitch;
    let y = top + ROW / 2;
    if (groups.length > 1) {
      parts.push(text(run.label, x, y, { fill: colour("ink"), "font-weight": 600 }));
      y += ROW;
    }
    if (!bars.length) parts.push(text("none", x, y));
    bars.forEach(([name, value], row) => {
      const extent = Math.max(length * value / most, 1);
      const middle = y + row * ROW;
      parts.push(
        text(name, x, middle),
        svg("rect", { x: x + left, y: middle - 5, width: extent, height: 10, rx: 2, fill: runColour(run.index) }),
        text(format(value), x + left + extent + 6, middle, { fill: colour("ink") }));
    });
    bottom = Math.max(bottom, y + ROW * (Math.max(bars.length, 1) - 0.5));
  });
  return { parts, bottom };
}

/**
 * The bars are sorted, and those of zero left out.
 * @param {{title: string, unit: string, format: import("page/format.js").Format, empty: string}} kind
 * @param {() => Group[]} source
 */
export function barChart({ title, unit, format, empty }, source) {
  return new Chart(title, unit, (width) => {
    const groups = source().map(({ run, bars }) =>
      ({ run, bars: bars.filter(([, value]) => value > 0).sort(([, a], [, b]) => b - a) }));
    return groups.some(({ bars }) => bars.length) ? paint(groups, format, width) : drawNothing(empty);
  });
}
