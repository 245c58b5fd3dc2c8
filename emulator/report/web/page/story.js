// One lost packet's story, in the words of `hopyard trace`, and the command that stops there.
import { button, html } from "page/dom.js";
import { words } from "page/format.js";
import { quotePath } from "page/repeat.js";

/** @type {(purpose: string, command: string) => HTMLElement[]} */
const commandFor = (purpose, command) => [html("p", { class: "small" }, purpose), html("div", { class: "command" }, html("code", {}, command))];

export class Story {
  element = html("div", { class: "story", hidden: "", tabindex: -1, role: "region", "aria-label": "The packet's story" });

  /** @param {() => void} close */
  constructor(close) {
    this.close = close;
    this.element.addEventListener("keydown", ({ key }) => key === "Escape" && close());
  }

  /**
   * @param {import("page/losses.js").Loss | null} loss
   * @param {import("page/losses.js").LossBook | null} book
   */
  show(loss, book) {
    this.element.hidden = !loss;
    if (!loss || !book) return;
    const { flow, packet, node, cause, story } = loss;
    const title = `Flow ${flow}, packet ${packet}: ${words(cause)}${node === null ? "" : ` at ${node}`}`;
    this.element.replaceChildren(
      html("div", { class: "title" }, html("h3", {}, title), button("Close", this.close, { class: "quiet" })),
      ...story
        ? [html("pre", { tabindex: 0 }, story.text), ...(story.command ? commandFor("To stop the mesh just before it was lost:", story.command) : [])]
        : commandFor("The page has no room for every story. This tells it, and how to stop there:", `hopyard trace ${quotePath(book.folder)} --flow ${flow} --packet ${packet}`));
  }
}
