// The time that the page shows: standing, playing, or following a live run.

const FRAME_MS = 40;
const GLIDE_MS_MAX = 2000;
const stillness = matchMedia("(prefers-reduced-motion: reduce)");

export class Clock {
  time = 0;
  end = 0;
  /** Scenario seconds in a real one. */
  speed = 1;
  playing = false;
  live = false;
  following = false;

  /** A live run reports in steps, and the clock glides from one to the next. */
  #glide = { from: 0, started: 0, ms: 0 };
  #ticked = 0;
  #running = false;

  /** @param {() => void} changed */
  constructor(changed) {
    this.changed = changed;
  }

  /** @param {number} time */
  seek(time) {
    this.following = false;
    this.time = Math.min(Math.max(time, 0), this.end);
    this.changed();
  }

  /** Plays or pauses. A live run is paused at its latest report, of which everything is known. */
  toggle() {
    if (this.following) this.time = this.end;
    this.playing = !this.playing && !this.following;
    this.following = false;
    if (this.playing && !this.live && this.time >= this.end) this.time = 0;
    this.#run();
  }

  follow() {
    this.following = true;
    this.playing = false;
    this.time = this.#glide.from = this.end;
    this.changed();
  }

  /** @param {number} end that a live run has reached */
  extend(end) {
    const now = performance.now();
    const ms = now - this.#glide.started;
    this.#glide = { from: this.time, started: now, ms: stillness.matches || ms > GLIDE_MS_MAX ? 0 : ms };
    this.end = end;
    this.#run();
  }

  #run() {
    this.changed();
    if (this.#running) return;
    this.#running = true;
    this.#ticked = performance.now();
    requestAnimationFrame(() => this.#tick());
  }

  #tick() {
    const now = performance.now();
    if (now - this.#ticked >= FRAME_MS) {
      this.#advance(now);
      this.#ticked = now;
      this.changed();
    }
    this.#running = this.playing || (this.following && this.time < this.end);
    if (this.#running) requestAnimationFrame(() => this.#tick());
  }

  /** @param {number} now */
  #advance(now) {
    const { from, started, ms } = this.#glide;
    if (this.following) {
      this.time = now - started >= ms ? this.end : from + (this.end - from) * (now - started) / ms;
    } else if (this.playing) {
      this.time = Math.min(this.time + this.speed * (now - this.#ticked) / 1000, this.end);
      this.playing = this.time < this.end;
      this.following = this.live && !this.playing;
    }
  }
}
