// The runs' fields side by side, on one clock, with the controls that they share.
import { button, html, part, toggle } from "page/dom.js";
import { Finder } from "page/finder.js";
import { Losses } from "page/losses.js";
import { Panel } from "page/panel.js";
import { ZOOM_STEP } from "page/steering.js";
import { Transport } from "page/transport.js";

/** @typedef {import("page/model.js").Run} Run */

/** With more runs than this, the reader picks which to see. */
const PANELS_MAX = 4;
/** For how long a packet is shown, in real seconds. */
const MOMENT = 1.6;

export class Stage {
  /** @type {HTMLElement[]} */
  #toggles = [];
  #whole = button("Whole field", () => this.#zoom(0));

  /**
   * @param {Run[]} runs
   * @param {import("page/clock.js").Clock} clock
   * @param {import("page/camera.js").Camera} camera
   * @param {() => void} redraw
   */
  constructor(runs, clock, camera, redraw) {
    /** @type {import("page/field.js").View} */
    this.view = { camera, layers: { links: true, structure: true, packets: true }, selected: null, time: 0, moment: MOMENT };
    this.finder = new Finder(runs.flatMap(({ replay }) => replay ? [replay.scene] : []), (name) => this.select(name));
    this.losses = new Losses(runs, (run, loss) => this.#showLoss(run, loss));
    this.clock = clock;
    this.redraw = redraw;
    this.transport = new Transport(clock);
    /** @type {import("page/steering.js").Controls} */
    const controls = {
      camera,
      select: (name) => this.select(name),
      zoom: (factor) => this.#zoom(factor),
      togglePlay: () => clock.toggle(),
      redraw,
    };
    this.panels = runs.map((run) => new Panel(run, controls));
    this.elements = [
      ...runs.some((run) => run.replay) ? [this.#toolbar()] : [],
      ...runs.length > PANELS_MAX ? [this.#picker()] : [],
      html("div", { class: runs.length > 1 ? "panels" : "panels single" }, ...this.panels.map((panel) => panel.element)),
      this.losses.element,
    ];
  }

  /** @param {number} speed at which the clock is moving */
  draw(speed) {
    this.view.time = this.clock.time;
    this.view.moment = MOMENT * speed;
    this.transport.refresh();
    this.losses.refresh();
    this.#whole.hidden = this.view.camera.zoom === 1;
    for (const panel of this.panels) panel.draw(this.view, this.clock.following);
  }

  /**
   * @param {string | null} name
   * @param {boolean} reveal whether to bring it into view
   */
  select(name, reveal = true) {
    this.view.selected = name;
    this.finder.show(name);
    if (reveal) this.#centre(false);
    this.redraw();
  }

  /**
   * Goes to a stretch of time, or with `atLoss` to a packet that was sent in it and lost.
   * @param {Run} run
   * @param {number} from
   * @param {number} to
   * @param {boolean} atLoss
   */
  visit(run, from, to, atLoss) {
    this.clock.playing = false;
    this.clock.seek((from + to) / 2);
    if (atLoss) this.losses.visit(run, from, to);
  }

  /**
   * @param {Run} run
   * @param {import("page/losses.js").Loss | null} loss
   */
  #showLoss(run, loss) {
    for (const panel of this.panels) panel.loss = panel.run === run ? loss : null;
    this.redraw();
    if (!loss) return;
    this.#showPanel(run.index, true);
    this.clock.playing = false;
    this.clock.seek(loss.lost_s);
    // The node's place at that time is known once it has been drawn.
    this.draw(this.clock.speed);
    this.select(loss.node);
    part("stage").scrollIntoView({ block: "start" });
  }

  /** @type {(index: number, shown: boolean) => void} */
  #showPanel(index, shown) {
    this.panels[index].element.hidden = !shown;
    this.#toggles[index]?.setAttribute("aria-pressed", String(shown));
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

  #toolbar() {
    /** @type {(label: string, name: keyof Stage["view"]["layers"]) => HTMLElement} */
    const layer = (label, name) => toggle(label, true, (shown) => {
      this.view.layers[name] = shown;
      this.redraw();
    });
    return html("div", { class: "toolbar" }, this.transport.element,
      html("div", { role: "group", "aria-label": "Layers" },
        layer("Links", "links"), layer("Structure", "structure"), layer("Packets", "packets")),
      html("div", {}, ...this.finder.elements,
        button("−", () => this.#zoom(1 / ZOOM_STEP), { "aria-label": "Zoom out" }),
        button("+", () => this.#zoom(ZOOM_STEP), { "aria-label": "Zoom in" }), this.#whole));
  }

  #picker() {
    this.#toggles = this.panels.map(({ run, element }) => {
      element.hidden = run.index >= PANELS_MAX - 1;
      return toggle(run.label, !element.hidden, (shown) => this.#showPanel(run.index, shown));
    });
    return html("div", { class: "toolbar" }, html("div", { role: "group", "aria-label": "Runs on show" }, ...this.#toggles));
  }
}
