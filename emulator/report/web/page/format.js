// Numbers as text, rounded as in the terminal's table. An unknown figure is a dash.

/** @typedef {(value: number) => string} Format */

/** @type {Format} */
export const count = (value) => Math.round(value).toLocaleString("en-US");

/** @type {Format} */
export const real = (value) => value >= 100 ? count(value) : value.toFixed(value >= 10 ? 1 : 2);

/**
 * Never rounded up to 100%.
 * @type {Format}
 */
export const share = (value) => `${(value < 1 ? Math.min(100 * value, 99.9) : 100).toFixed(1)}%`;

/** @type {Format} */
export const milliseconds = (value) => `${real(value)} ms`;

/** @type {Format} */
export const seconds = (value) => `${real(value)} s`;

/** @type {Format} */
export const factor = (value) => `${real(value)}×`;

/** @type {Format} */
export const flag = (value) => value ? "yes" : "NO";

/** @type {Format} */
export function bytes(value) {
  const units = ["B", "kB", "MB", "GB", "TB"];
  let unit = 0;
  for (; value >= 1000 && unit + 1 < units.length; unit++) value /= 1000;
  return `${unit ? real(value) : count(value)} ${units[unit]}`;
}

/** @type {Format} */
export function bitRate(value) {
  return value < 999.5e3 ? `${real(value / 1e3)} kbit/s` : `${real(value / 1e6)} Mbit/s`;
}

/**
 * With no needless zeros, as on an axis.
 * @type {Format}
 */
export const plain = (value) => value.toLocaleString("en-US", { maximumSignificantDigits: 6 });

/** @type {Format} */
export const instant = (value) => `${value.toFixed(1)} s`;

/**
 * @param {number} number
 * @param {string} noun
 */
export const several = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

/**
 * @param {Format} format
 * @param {number} value
 */
export const known = (format, value) => Number.isNaN(value) ? "–" : format(value);

/** @param {string} key such as no_route */
export const words = (key) => key === "ttl" ? "hop limit" : key.replaceAll("_", " ");
