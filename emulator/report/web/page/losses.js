// The lost packets of a run, by cause, flow and node. Choosing any of them leads to one packet.
import { button, html, setText } from "page/dom.js";
import { count, several, words } from "page/format.js";
import { askOnce } from "page/live.js";
import { figure, inflateLosses } from "page/model.js";
import { Story } from "page/story.js";

/** @typedef {import("page/model.js").Run} Run */

/**
 * See emulator/report/web/losses.c.
 * @typedef {object} Loss
 * @property {string} cause
 * @property {number} flow
 * @property {string | null} node
 * @property {number} packet
 * @property {number} sent_s
 * @property {number} lost_s
 * @property {number} weight how many it stands for, of its cause, flow and node
 * @property {{text: string, command: string | null, hops: number[]}} [story]
 */

/** @typedef {{list: Loss[], flows: string[], folder: string, gap: string | null}} LossBook */
/** @typedef {"cause" | "flow" | "node"} Facet */

/** @type {Facet[]} */
const FACETS = ["cause", "flow", "node"];
const ROWS_MAX = 300;
const HINT = "Choose a row, or a dip in the delivery chart, to go to a loss.";

/** A list of buttons that takes one stop of the Tab key, and is crossed with the arrows. */
class Choices {
  #title = html("h4", { class: "small" });
  #list = html("div", { class: "choices", role: "group" });
  element = html("div", {}, this.#title, this.#list);

  /** @param {string} name */
  constructor(name) {
    this.#list.ariaLabel = name;
    this.#list.addEventListener("keydown", (event) => {
      const rows = [...this.#list.querySelectorAll("button")];
      const at = rows.findIndex((row) => row === event.target);
      const next = { ArrowUp: at - 1, ArrowDown: at + 1, Home: 0, End: rows.length - 1 }[event.key];
      if (next === undefined) return;
      event.preventDefault();
      rows[next]?.focus();
    });
  }

  /**
   * @param {string} title
   * @param {{name: string, value: string, chosen: boolean, act: () => void}[]} rows
   */
  show(title, rows) {
    const focused = this.#list.contains(document.activeElement) ? document.activeElement?.textContent : null;
    const chosen = rows.findIndex((row) => row.chosen);
    const first = chosen < ROWS_MAX ? 0 : chosen - ROWS_MAX / 2;
    const buttons = rows.slice(first, first + ROWS_MAX).map((row, i) => {
      const element = button("", row.act, { "aria-pressed": row.chosen, tabindex: first + i === Math.max(chosen, 0) ? 0 : -1 });
      element.append(html("span", {}, row.name), " ", html("span", {}, row.value));
      return element;
    });
    setText(this.#title, rows.length > ROWS_MAX ? `${title}: ${ROWS_MAX} of ${count(rows.length)} rows` : title);
    this.#list.replaceChildren(...buttons);
    buttons.find(({ textContent }) => textContent === focused)?.focus({ preventScroll: true });
    const top = (buttons[chosen - first]?.offsetTop ?? NaN) - this.#list.scrollTop;
    if (top < 0 || top > this.#list.clientHeight - 20) this.#list.scrollTop += top - 40;
  }
}

export class Losses {
  #summary = html("summary");
  #note = html("p", { class: "small" });
  #facets = FACETS.map((facet) => new Choices(`Losses by ${facet}`));
  #packets = new Choices("Lost packets");
  #picker = html("select", { "aria-label": "The run whose losses are listed" });
  #story = new Story(() => this.#choose(null));
  /** @type {Partial<Record<Facet, unknown>>} */
  #filter = {};
  /** @type {Loss | null} */
  #chosen = null;

  /**
   * @param {Run[]} runs
   * @param {(run: Run, loss: Loss | null) => void} go
   */
  constructor(runs, go) {
    const live = runs.some((run) => run.tail);
    this.runs = runs;
    this.run = runs.find((run) => run.losses?.list.length) ?? runs[0];
    this.go = go;
    this.#picker.append(...runs.map((run) => html("option", { value: run.index }, run.label)));
    this.#picker.addEventListener("change", () => this.#open(runs[this.#picker.selectedIndex], null));
    this.element = html("details", { class: "card", id: "losses" }, this.#summary,
      html("div", { class: "tools" }, runs.length > 1 && this.#picker, live && button("Bring up to date", () => this.#fetch()), this.#note),
      html("div", { class: "browser" },
        html("div", { class: "facets" }, ...[...this.#facets, this.#packets].map(({ element }) => element)), this.#story.element));
    this.element.open = !live;
    this.#summary.addEventListener("click", () => live && !this.element.open && this.#fetch());
    this.#show();
  }

  /** For the figures of a live run. */
  refresh() {
    const lost = this.runs.map((run) => figure(run, "data.sent") - figure(run, "data.delivered") - figure(run, "data.in_flight"));
    const each = this.runs.map((run, i) => `${count(lost[i])} under ${run.label}`);
    setText(this.#summary, `Lost packets: ${this.runs.length > 1 ? each.join(", ") : count(lost[0])}`);
    this.element.hidden = !lost.some((packets) => packets > 0);
  }

  /**
   * Goes to the loss that was sent nearest the middle of a stretch of time, if there is any in it.
   * @param {Run} run
   * @param {number} from
   * @param {number} to
   */
  async visit(run, from, to) {
    if (run.tail) await this.#fetch();
    /** @type {(loss: Loss) => number} */
    const distance = ({ sent_s, story }) => Math.abs(sent_s - (from + to) / 2) + (story ? 0 : to - from);
    const [nearest] = (run.losses?.list ?? []).filter(({ sent_s }) => sent_s >= from && sent_s < to).sort((a, b) => distance(a) - distance(b));
    this.#open(run, nearest ?? null);
    if (nearest) this.#story.element.focus({ preventScroll: true });
  }

  async #fetch() {
    setText(this.#note, "Reading the record…");
    try {
      const books = await askOnce("losses");
      for (const run of this.runs) run.losses = await inflateLosses(books[run.index]);
      this.#show();
    } catch (error) {
      setText(this.#note, `The run did not answer: ${error}`);
    }
  }

  /**
   * @param {Run} run
   * @param {Loss | null} loss
   */
  #open(run, loss) {
    this.run = run;
    this.#filter = {};
    this.element.open ||= Boolean(loss);
    this.#choose(loss);
  }

  /** @param {Loss | null} loss */
  #choose(loss) {
    const closing = !loss && this.#story.element.contains(document.activeElement);
    this.#chosen = loss;
    this.#show();
    this.#story.show(loss, this.run.losses);
    this.go(this.run, loss);
    if (loss) this.#story.element.scrollIntoView({ block: "nearest" });
    if (closing) this.#summary.focus();
  }

  /** @param {Facet} [except] */
  #matching(except) {
    const facets = FACETS.filter((facet) => facet !== except && facet in this.#filter);
    return (this.run.losses?.list ?? []).filter((loss) => facets.every((facet) => loss[facet] === this.#filter[facet]));
  }

  /**
   * @param {Facet} facet
   * @param {unknown} value which is let go if it was chosen
   */
  #narrow(facet, value) {
    if (this.#filter[facet] === value) {
      delete this.#filter[facet];
      return this.#show();
    }
    this.#filter[facet] = value;
    const losses = this.#matching();
    this.#choose(losses.find(({ story }) => story) ?? losses[0]);
  }

  /** @param {Facet} facet */
  #rowsOf(facet) {
    /** @type {Map<Loss[Facet], number>} */
    const totals = new Map();
    for (const loss of this.#matching(facet)) totals.set(loss[facet], (totals.get(loss[facet]) ?? 0) + loss.weight);
    return [...totals].sort(([, a], [, b]) => b - a).map(([value, total]) => ({
      name: typeof value === "number" ? `${value}: ${this.run.losses?.flows[value]}` : facet === "cause" ? words(String(value)) : value ?? "unknown",
      value: count(total),
      chosen: this.#filter[facet] === value,
      act: () => this.#narrow(facet, value),
    }));
  }

  #show() {
    const { losses: book } = this.run;
    const losses = this.#matching();
    const total = losses.reduce((sum, { weight }) => sum + weight, 0);
    this.#picker.selectedIndex = this.run.index;
    setText(this.#note, book ? book.gap ? `Incomplete: ${book.gap}.` : HINT : "This run has no record of its packets.");
    FACETS.forEach((facet, i) => this.#facets[i].show(`By ${facet}`, this.#rowsOf(facet)));
    this.#packets.show(`${losses.length < total ? `${count(losses.length)} of ` : ""}${several(total, "packet")}`, losses.map((loss) => ({
      name: `flow ${loss.flow}, packet ${loss.packet}`,
      value: `${loss.lost_s.toFixed(3)} s`,
      chosen: loss.flow === this.#chosen?.flow && loss.packet === this.#chosen.packet,
      act: () => this.#choose(loss),
    })));
  }
}
