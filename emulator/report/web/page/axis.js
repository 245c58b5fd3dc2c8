// Scales with round ticks.

/**
 * @typedef {object} Axis
 * @property {(value: number) => number} share of the axis's length
 * @property {number[]} ticks
 * @property {string[]} [names] of the ticks, in place of their numbers
 * @property {boolean} [logarithmic]
 */

/**
 * @param {number} span
 * @param {number} tickCount at most
 */
function roundStep(span, tickCount) {
  const power = 10 ** Math.floor(Math.log10(span / tickCount));
  return power * ([1, 2, 2.5, 5].find((multiple) => multiple * power * tickCount >= span) ?? 10);
}

/**
 * From zero to `most`, or with `rounded` to the next tick.
 * @param {number} most
 * @param {number} tickCount at most
 * @returns {Axis}
 */
export function linearAxis(most, tickCount, rounded = true) {
  const end = most > 0 ? most : 1;
  const step = roundStep(end, tickCount);
  const top = rounded ? Math.ceil(end / step - 1e-9) * step : end;
  const ticks = Array.from({ length: Math.floor(top / step + 1e-9) + 1 }, (_, i) => i * step);
  return { share: (value) => value / top, ticks };
}

/**
 * Logarithmic where the values differ so much that a linear axis would flatten the small ones. A zero
 * then lies at the axis's start.
 * @param {number[]} values
 * @param {number} tickCount at most
 * @returns {Axis}
 */
export function axisFor(values, tickCount) {
  const positive = values.filter((value) => value > 0).sort((a, b) => a - b);
  const most = positive.at(-1) ?? 0;
  if (!(most > 40 * positive[Math.floor(positive.length / 5)])) return linearAxis(most, tickCount);
  const [low, high] = [Math.floor(Math.log10(positive[0])), Math.ceil(Math.log10(most))];
  const stride = Math.ceil((high - low) / (tickCount + 1));
  return {
    share: (value) => Math.max(Math.log10(value) - low, 0) / (high - low),
    ticks: Array.from({ length: Math.floor((high - low) / stride) + 1 }, (_, i) => 10 ** (low + i * stride)),
    logarithmic: true,
  };
}

/**
 * Up to 100, from as high as the values allow, so that 97 can be told from 100.
 * @param {number[]} values
 * @returns {Axis}
 */
export function percentAxis(values) {
  const least = Math.min(...values.filter(Number.isFinite));
  const start = [80, 60].find((low) => low <= least) ?? 0;
  return { share: (value) => (value - start) / (100 - start), ticks: [0, 1, 2, 3, 4].map((i) => start + i * (100 - start) / 4) };
}

/**
 * Between the round values that enclose a range.
 * @param {number} low
 * @param {number} high
 * @returns {Axis}
 */
export function rangeAxis(low, high) {
  const margin = high - low > 1e-4 * Math.abs(high) ? 0 : Math.abs(high) / 100 || 1;
  const step = roundStep(high - low + 2 * margin, 4);
  const [first, last] = [Math.floor((low - margin) / step + 1e-9), Math.ceil((high + margin) / step - 1e-9)];
  return {
    share: (value) => (value / step - first) / (last - first),
    ticks: Array.from({ length: last - first + 1 }, (_, i) => (first + i) * step),
  };
}

/**
 * Ticks at 0, 1, 2 and so on, which lie by their `values` if they have distinct ones, and else evenly.
 * @param {string[]} names
 * @param {number[]} [values] rising
 * @returns {Axis}
 */
export function namedAxis(names, values = []) {
  const ticks = [...names.keys()];
  const given = new Set(values).size === names.length ? values : ticks;
  const logarithmic = given[0] > 0 && given[given.length - 1] >= 16 * given[0];
  const places = logarithmic ? given.map(Math.log) : given;
  const span = places[places.length - 1] - places[0];
  return { share: (tick) => span ? 0.08 + 0.84 * (places[tick] - places[0]) / span : 0.5, ticks, names, logarithmic };
}
