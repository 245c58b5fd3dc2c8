// Finds a node by its name or an address, and says so when there is none.
import { html, setText } from "page/dom.js";
import { several } from "page/format.js";
import { addressesOf } from "page/replay.js";

/** @param {string} text */
const fold = (text) => text.trim().normalize("NFKC").toLowerCase();

export class Finder {
  #input = html("input", { type: "search", id: "finder", list: "names", placeholder: "Find a node", "aria-label": "Find a node by name or address" });
  #verdict = html("span", { id: "found", class: "small", role: "status" });
  #typing = false;

  /**
   * @param {import("page/replay.js").Scene[]} scenes
   * @param {(name: string | null) => void} select
   */
  constructor(scenes, select) {
    this.select = select;
    /** The ways to write each node. */
    this.spellings = new Map(scenes.flatMap((scene) => scene.names.map((name, node) =>
      [name, [name, ...addressesOf(scene, node), `fd00::${(node + 1).toString(16)}`].map(fold)])));
    this.elements = [this.#verdict, this.#input, html("datalist", { id: "names" })];
    for (const value of this.spellings.keys()) this.elements[2].append(html("option", { value }));
    this.#input.addEventListener("input", () => this.#search());
    this.#input.addEventListener("keydown", ({ key }) => {
      const [only, other] = key === "Enter" ? this.#matching((spelling, text) => spelling.includes(text)) : [];
      if (only !== undefined && other === undefined) select(only);
    });
  }

  /** @param {string | null} name that has been selected */
  show(name) {
    if (this.#typing) return;
    this.#input.value = name ?? "";
    this.#input.ariaInvalid = null;
    setText(this.#verdict, "");
  }

  /** @param {(spelling: string, text: string) => boolean} fits */
  #matching(fits) {
    const text = fold(this.#input.value);
    return [...this.spellings].filter(([, all]) => all.some((spelling) => fits(spelling, text))).map(([name]) => name);
  }

  #search() {
    const typed = this.#input.value;
    const whole = this.spellings.has(typed) ? [typed] : this.#matching((spelling, text) => spelling === text);
    const partial = this.#matching((spelling, text) => spelling.includes(text));
    this.#typing = true;
    this.select(whole.length === 1 ? whole[0] : null);
    this.#typing = false;
    this.#input.ariaInvalid = String(!partial.length);
    const hint = partial.length === 1 ? `Enter selects ${partial[0]}` : `${several(partial.length, "node")} match`;
    setText(this.#verdict, whole.length === 1 || !fold(typed) ? "" : partial.length ? hint : "No such name or address");
  }
}
