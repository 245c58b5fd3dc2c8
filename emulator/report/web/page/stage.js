// The runs' fields side by side, on one clock, with the controls that they share.
import { Camera } from "page/camera.js";
import { button, html, toggle } from "page/dom.js";
import { Panel } from "page/panel.js";
import { ZOOM_STEP } from "page/steering.js";
import { Transport } from "page/transport.js";

/** @typedef {import("page/model.js").Run} Run */

/** With more runs than this, the reader picks which to see. */
const PANELS_MAX = 4;
/** For how long a packet is shown, in real seconds. */
const MOMENT = 1.6;

export class Stage {
  /** @type {import("page/field.js").View} */
  view = {
    camera: new Camera(),
    layers: { links: true, structure: true, packets: true },
    selected: null,
    time: 0,
    moment: MOMENT,
  };

  #finder = html("input", { type: "search", id: "finder", list: "names", placeholder: "Find a node", "aria-label": "Find a node" });

  /**
   * @param {Run[]} runs
   * @param {import("page/clock.js").Clock} clock
   * @param {() => void} redraw
   */
  constructor(runs, clock, redraw) {
    this.clock = clock;
    this.redraw = redraw;
    this.transport = new Transport(clock);
    /** @type {import("page/steering.js").Controls} */
    const controls = {
      camera: this.view.camera,
      select: (name) => this.select(name),
      zoom: (factor) => this.#zoom(factor),
      togglePlay: () => clock.toggle(),
      redraw,
    };
    this.panels = runs.map((run) => new Panel(run, controls));
    this.elements = [
      ...runs.some((run) => run.replay) ? [this.#toolbar(runs)] : [],
      ...runs.length > PANELS_MAX ? [this.#picker()] : [],
      html("div", { class: runs.length > 1 ? "panels" : "panels single" }, ...this.panels.map((panel) => panel.element)),
    ];
  }

  /** @param {number} speed at which the clock is moving */
  draw(speed) {
    this.view.time = this.clock.time;
    this.view.moment = MOMENT * speed;
    this.transport.refresh();
    for (const panel of this.panels) panel.draw(this.view, this.clock.following);
  }

  /** @param {string | null} name */
  select(name) {
    this.view.selected = name;
    this.#finder.value = name ?? "";
    this.#centre(false);
    this.redraw();
  }

  /** @param {number} factor */
  #zoom(factor) {
    this.view.camera.magnify(factor);
    this.#centre(true);
    this.redraw();
  }

  /** @param {boolean} always or only if the selected node is out of view */
  #centre(always) {
    const shot = this.panels.find((panel) => !panel.element.hidden && panel.shot)?.shot;
    const node = shot?.replay.scene.names.findIndex((name) => name === this.view.selected) ?? -1;
    if (!shot || !Number.isFinite(shot.points.x[node]) || (!always && shot.inView.includes(node))) return;
    const { points, canvas, projection } = shot;
    this.view.camera.pan(points.x[node] - canvas.width / 2, points.y[node] - canvas.height / 2, projection);
  }

  /** @param {Run[]} runs */
  #toolbar(runs) {
    const names = new Set(runs.flatMap((run) => run.replay?.scene.names ?? []));
    const list = html("datalist", { id: "names" });
    for (const value of names) list.append(html("option", { value }));
    this.#finder.addEventListener("input", () => {
      const name = this.#finder.value;
      if (!name || names.has(name)) this.select(name || null);
    });
    /** @type {(label: string, name: keyof Stage["view"]["layers"]) => HTMLElement} */
    const layer = (label, name) => toggle(label, true, (shown) => {
      this.view.layers[name] = shown;
      this.redraw();
    });
    return html("div", { class: "toolbar" }, this.transport.element,
      html("div", { role: "group", "aria-label": "Layers" },
        layer("Links", "links"), layer("Structure", "structure"), layer("Packets", "packets")),
      html("div", {}, this.#finder, list,
        button("−", () => this.#zoom(1 / ZOOM_STEP), { "aria-label": "Zoom out" }),
        button("+", () => this.#zoom(ZOOM_STEP), { "aria-label": "Zoom in" })));
  }

  #picker() {
    const toggles = this.panels.map(({ run, element }) => {
      element.hidden = run.index >= PANELS_MAX - 1;
      return toggle(run.label, !element.hidden, (shown) => {
        element.hidden = !shown;
        this.redraw();
      });
    });
    return html("div", { class: "toolbar" }, html("div", { role: "group", "aria-label": "Runs on show" }, ...toggles));
  }
}
