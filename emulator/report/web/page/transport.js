// The clock's controls: play, the time slider, the speed, and the way back to a live run.
import { button, html, setText } from "page/dom.js";
import { instant } from "page/format.js";

const SPEEDS = [0.25, 1, 4, 16, 64];

export class Transport {
  #slider = html("input", { type: "range", id: "time", min: 0, step: 0.1, "aria-label": "Time" });
  #time = html("span", { class: "time" });

  /** @param {import("page/clock.js").Clock} clock */
  constructor(clock) {
    this.clock = clock;
    this.play = button("", () => clock.toggle(), { class: "play" });
    this.follow = button("Go live", () => clock.follow());
    this.speed = html("select", { "aria-label": "Speed of the replay" },
      ...SPEEDS.map((speed) => html("option", { value: speed }, `${speed}×`)));
    this.speed.value = String(clock.speed);
    this.speed.addEventListener("change", () => {
      clock.speed = Number(this.speed.value);
      clock.changed();
    });
    this.#slider.addEventListener("input", () => clock.seek(this.#slider.valueAsNumber));
    // The slider's own step is too fine to cross a long run by keyboard.
    this.#slider.addEventListener("keydown", (event) => {
      const direction = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[event.key];
      if (!direction || event.shiftKey || event.altKey) return;
      event.preventDefault();
      clock.seek(clock.time + direction * Math.max(Math.round(clock.end / 200), 1));
    });
    this.element = html("div", { class: "transport" }, this.play, this.#slider, this.#time, this.speed, this.follow);
  }

  refresh() {
    const { time, end, playing, following, live } = this.clock;
    setText(this.play, playing || following ? "Pause" : "Play");
    setText(this.#time, instant(time));
    this.#slider.max = (Math.ceil(10 * end - 1e-6) / 10).toFixed(1);
    this.#slider.value = following ? this.#slider.max : String(time);
    this.#slider.ariaValueText = instant(time);
    this.speed.hidden = following;
    this.follow.hidden = following || !live;
  }
}
