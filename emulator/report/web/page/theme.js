// Light or dark: the system's choice, until the reader makes one.
import { button, html } from "page/dom.js";

const RUN_COLOURS = 8;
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

/** @param {number} index of a run */
export const runColour = (index) => colour(`run-${index % RUN_COLOURS}`);

/** @param {number} index of a run */
export function swatch(index) {
  return html("span", { class: "swatch", style: `--colour: var(--run-${index % RUN_COLOURS})` });
}

/**
 * Applies the theme, and returns the button that changes it.
 * @param {() => void} redraw
 */
export function themeButton(redraw) {
  const element = button("", () => choose(root.dataset.theme !== "dark"), { id: "theme" });
  /** @param {boolean} dark */
  function choose(dark) {
    root.dataset.theme = dark ? "dark" : "light";
    element.textContent = dark ? "Light theme" : "Dark theme";
    colours.clear();
    redraw();
  }
  system.addEventListener("change", () => choose(system.matches));
  choose(system.matches);
  return element;
}
