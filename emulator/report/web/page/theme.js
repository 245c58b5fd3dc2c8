// Light or dark: the system's choice, until the reader makes one.
import { button } from "page/dom.js";
import { recall, remember } from "page/memory.js";

const system = matchMedia("(prefers-color-scheme: dark)");
const root = document.documentElement;

/** @type {Map<string, string>} */
const colours = new Map();

/** @param {string} name of a colour in style.css, without the dashes */
export function colour(name) {
  const value = colours.get(name) ?? getComputedStyle(root).getPropertyValue(`--${name}`).trim();
  colours.set(name, value);
  return value;
}

export const font = () => getComputedStyle(document.body).fontFamily;

/**
 * Applies the theme, and returns the button that changes it.
 * @param {() => void} redraw
 */
export function themeButton(redraw) {
  const element = button("", () => {
    const dark = root.dataset.theme !== "dark";
    remember("dark", dark === system.matches ? null : dark);
    choose(dark);
  }, { id: "theme" });
  /** @param {boolean} dark */
  function choose(dark) {
    root.dataset.theme = dark ? "dark" : "light";
    element.textContent = dark ? "Light theme" : "Dark theme";
    colours.clear();
    redraw();
  }
  system.addEventListener("change", () => choose(recall("dark") ?? system.matches));
  choose(recall("dark") ?? system.matches);
  return element;
}
