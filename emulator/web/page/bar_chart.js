// Horizontal bars in groups, each with its name and value beside it.
import { Chart, drawNothing, text, textWidth } from "page/chart.js";
import { svg } from "page/dom.js";
import { colour, runColour } from "page/theme.js";

/** @typedef {{run: import("page/model.js").Run, bars: [string, number][]}} Group */

const TOP = 28;
const ROW = 18;
const GAP = 8;

/**
 * @param {Group[]} groups
 * @param {import("page/format.js").Format} format
 * @param {number} width
 */
function paint(groups, format, width) {
  const all = groups.flatMap(({ bars }) => bars);
  const most = Math.max(...all.map(([, value]) => value));
  const left = Math.max(...all.map(([name]) => textWidth(name))) + 10;
  const length = Math.max(width - left - Math.max(...all.map(([, value]) => textWidth(format(value)))) - 8, 0);
  const parts = [];
  let y = TOP + ROW / 2;
  for (const { run, bars } of groups) {
    if (groups.length > 1) {
      parts.push(text(bars.length ? run.label : `${run.label}: none`, 0, y, { fill: colour("ink"), "font-weight": 600 }));
      y += ROW;
    }
    for (const [name, value] of bars) {
      const extent = Math.max(length * value / most, 1);
      parts.push(
        text(name, 0, y),
        svg("rect", { x: left, y: y - 5, width: extent, height: 10, rx: 2, fill: runColour(run.index) }),
        text(format(value), left + extent + 6, y, { fill: colour("ink") }));
      y += ROW;
    }
    y += GAP;
  }
  return { parts, bottom: y - GAP - ROW / 2 };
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
