// What the page keeps from one visit to the next. A browser may forbid it, and then nothing is kept.

/**
 * @param {string} key
 * @returns {any} or null
 */
export function recall(key) {
  try {
    return JSON.parse(localStorage.getItem(`hopyard ${key}`) ?? "null");
  } catch {
    return null;
  }
}

/**
 * @param {string} key
 * @param {unknown} value null forgets it
 */
export function remember(key, value) {
  try {
    if (value === null) localStorage.removeItem(`hopyard ${key}`);
    else localStorage.setItem(`hopyard ${key}`, JSON.stringify(value));
  } catch {
    // The choice then lasts as long as the page.
  }
}
