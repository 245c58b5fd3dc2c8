// One run's card: its name, three figures, its field and the selected node.
import { extent } from "page/camera.js";
import { html } from "page/dom.js";
import { Field } from "page/field.js";
import { Figure } from "page/figures.js";
import * as format from "page/format.js";
import { Inspector } from "page/inspector.js";
import { Legend } from "page/legend.js";
import { runColour, swatch } from "page/marks.js";
import { steer } from "page/steering.js";

/** @type {[string, string, format.Format][]} */
const FIGURES = [
  ["delivered", "data.delivery_ratio", format.share],
  ["mean delay", "data.delay_ms.mean", format.milliseconds],
  ["control", "control.tx_bytes", format.bytes],
];

const KEYS = "Arrow keys choose a node, plus and minus zoom, and the space bar plays or pauses.";

export class Panel {
  #canvas = html("canvas", { class: "field", tabindex: 0, role: "application" });
  #field = new Field(this.#canvas);
  #legend = new Legend();
  #veil = html("p", { class: "veil", hidden: "" }, "Fetching this moment…");
  /** @type {import("page/field.js").Shot | undefined} */
  shot;
  /** @type {import("page/losses.js").Loss | null} the one whose story is shown */
  loss = null;

  /**
   * @param {import("page/model.js").Run} run
   * @param {import("page/steering.js").Controls} controls
   */
  constructor(run, controls) {
    this.run = run;
    this.figures = FIGURES.map(([, path, shown]) => new Figure(html("dd"), run, path, shown));
    this.inspector = new Inspector(() => {
      controls.select(null);
      this.#canvas.focus();
    });
    this.element = html("article", { class: "card panel" },
      html("div", { class: "heading" },
        html("div", {}, html("h2", {}, swatch(run.index), run.label), html("p", { class: "small scope" }, run.tail ? "so far" : "whole run")),
        html("dl", { class: "figures" }, ...FIGURES.map(([name], i) =>
          html("div", {}, html("dt", { class: "small" }, name), this.figures[i].element)))),
      run.replay
        ? html("div", { class: "body" }, html("div", { class: "view" }, this.#canvas, this.#legend.element), this.inspector.element, this.#veil)
        : html("p", { class: "soft" }, "This run has no replay."));
    this.#canvas.ariaLabel = `The mesh under ${run.label}. ${KEYS}`;
    steer(this.#canvas, () => this.shot, controls);
    new ResizeObserver(controls.redraw).observe(this.#canvas);
  }

  /**
   * @param {import("page/field.js").View} view
   * @param {boolean} following
   */
  draw(view, following) {
    for (const figure of this.figures) figure.refresh();
    const { tail, replay: history } = this.run;
    if (!history || this.element.hidden) return;
    const replay = tail && (following ? view.time <= tail.end : view.time === tail.end) ? tail : history;
    this.#veil.hidden = !tail || view.time <= replay.end;
    const { width, height } = extent(replay.at(view.time).bounds);
    this.#canvas.style.setProperty("--shape", (width / (height + width / 25)).toFixed(2));
    const node = replay.scene.names.findIndex((name) => name === view.selected);
    // A paused page has the present routes only of the node that was selected at the time.
    const present = replay.routesAt(node, view.time);
    const routes = present.hops || following || view.time > history.end ? present : history.routesAt(node, view.time);
    const { shot, sampled } = this.#field.draw(replay, view, { tint: runColour(this.run.index), routes, loss: this.loss });
    this.shot = shot;
    this.#legend.show(shot, view.layers, sampled);
    this.inspector.show(shot);
  }
}
