// Undoes the packing in emulator/observe/replay/packed.c and replay_file.c.

const DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const VALUES = new Uint8Array(128);
for (let i = 0; i < DIGITS.length; i++) VALUES[DIGITS.charCodeAt(i)] = i;

/**
 * Reads Base64 VLQ. It multiplies, because shifts would stop at 32 bits.
 * @param {string} text
 */
export function unpack(text) {
  const numbers = [];
  for (let i = 0, value = 0, weight = 1; i < text.length; i++) {
    const digit = VALUES[text.charCodeAt(i)];
    value += (digit & 31) * weight;
    weight *= 32;
    if (digit & 32) continue;
    numbers.push(value % 2 ? (1 - value) / 2 : value / 2);
    value = 0;
    weight = 1;
  }
  return numbers;
}

/**
 * @param {string} base64 of compressed JSON
 * @param {CompressionFormat} format
 * @returns {Promise<any>}
 */
export function inflate(base64, format) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream(format));
  return new Response(stream).json();
}

/**
 * A document's JSON. Seeds keep their digits, of which they may have more than a number holds.
 * @param {string} text
 */
export function parse(text) {
  /** @type {(key: string, value: unknown, context?: {source?: string}) => unknown} */
  const revive = (key, value, context) => key === "seed" ? context?.source ?? value : value;
  return JSON.parse(text, revive);
}
