// The selected node in one run: its place in the structure, its losses and its routes.
import { button, html, setText } from "page/dom.js";
import { count, instant, plain, several, words } from "page/format.js";
import { LOSS_MOMENTS } from "page/packets.js";
import { ABSENT, STOPPED } from "page/picture.js";
import { addressesOf, journeysWithin } from "page/replay.js";

/** @typedef {import("page/field.js").Shot} Shot */

const UNFOLDED_LETTERS_MAX = 26;

/** @param {Shot} shot */
function describe({ picture, replay: { scene, protocols }, selected, far }) {
  const cluster = picture.clusters[selected];
  if (picture.states[selected] & STOPPED) return [...addressesOf(scene, selected), "stopped"];
  return [
    ...addressesOf(scene, selected),
    far.includes(selected) ? `far off, at ${plain(picture.x[selected] / 100)} m, ${plain(picture.y[selected] / 100)} m` : "",
    picture.states[selected] & ABSENT ? "off the field" : "",
    protocols.length > 1 && scene.protocols[picture.roles[selected]],
    scene.roles[picture.roles[selected]],
    cluster > 0 ? `cluster ${cluster - 1}` : cluster < 0 ? `cluster of ${scene.names[-1 - cluster]}` : "",
    picture.neighbours(selected).flatMap(({ length }, network) =>
      length ? [`${several(length, "link")}${scene.networks.length > 1 ? ` on ${scene.networks[network].name}` : ""}`] : []).join(", ") || "0 links",
  ].filter(Boolean);
}

/** @param {Shot} shot */
function describeLeans({ picture: { leans }, replay, selected }) {
  const others = leans.filter((_, at) => at % 2 && leans[at - 1] === selected);
  return others.length ? `Leans on ${others.map((node) => replay.scene.names[node]).join(", ")}` : "";
}

/** @param {Shot} shot */
function describeLosses({ replay, selected, time, moment }) {
  const causes = journeysWithin(replay.lost, time, LOSS_MOMENTS * moment)
    .filter(({ path }) => path.at(-1) === selected).map(({ cause }) => words(cause));
  return causes.length ? `Just lost here: ${[...new Set(causes)].join(", ")}` : "";
}

/**
 * @param {Shot["replay"]} replay
 * @param {number} size
 * @param {number} time
 */
function describeRoutes(replay, size, time) {
  if (!replay.routesObserved) return `${several(size, "route")} at ${instant(time)}`;
  return `${several(size, "route")} seen in use in the 30 s up to ${instant(time)}`;
}

/**
 * Destinations by next hop: those reached directly, then the largest group first.
 * @param {Map<number, number>} hops
 * @param {string[]} names
 */
function groupRoutes(hops, names) {
  /** @type {Map<number, string[]>} */
  const groups = new Map();
  for (const [to, next] of hops) {
    const key = to === next ? -1 : next;
    if (!groups.get(key)?.push(names[to])) groups.set(key, [names[to]]);
  }
  return [...groups]
    .sort(([a, first], [b, second]) => Number(b < 0) - Number(a < 0) || second.length - first.length)
    .map(([next, destinations]) => ({ via: next < 0 ? "direct" : `via ${names[next]}`, destinations }));
}

export class Inspector {
  #name = html("h3");
  #facts = html("p", { class: "facts soft" });
  #leans = html("p", { class: "soft" });
  #losses = html("p", { class: "soft" });
  #caption = html("p", { class: "small" });
  #rows = html("tbody");
  /** @type {Map<number, number> | null | undefined} */
  #shown;

  /** @param {() => void} close */
  constructor(close) {
    this.element = html("aside", { class: "inspector", hidden: "" },
      html("div", { class: "title" }, this.#name, button("Close", close, { class: "quiet" })),
      this.#facts, this.#leans, this.#caption,
      html("div", { class: "routes" }, html("table", {}, this.#rows)), this.#losses);
  }

  /** @param {Shot} shot */
  show(shot) {
    const { replay, selected } = shot;
    this.element.hidden = selected < 0;
    if (selected < 0) return;
    const { time_s, hops } = shot.routes;
    setText(this.#name, replay.scene.names[selected]);
    setText(this.#facts, describe(shot).join(" · "));
    setText(this.#leans, describeLeans(shot));
    setText(this.#losses, describeLosses(shot));
    setText(this.#caption, hops ? describeRoutes(replay, hops.size, time_s) : replay.live ? "Asking for its routes…" : "Its routes were not recorded.");
    if (hops !== this.#shown) this.#list(hops ?? new Map(), replay.scene.names);
    this.#shown = hops;
  }

  /**
   * A row that stays keeps its element, so that a live update neither folds it nor takes the focus.
   * @param {Map<number, number>} hops
   * @param {string[]} names
   */
  #list(hops, names) {
    const groups = groupRoutes(hops, names);
    for (const row of [...this.#rows.rows])
      if (!groups.some(({ via }) => via === row.cells[0].textContent)) row.remove();
    for (const { via, destinations } of groups) {
      const row = [...this.#rows.rows].find(({ cells }) => cells[0].textContent === via) ??
        this.#rows.appendChild(html("tr", {}, html("th", { scope: "row" }, via), html("td")));
      listNames(row.cells[1], destinations);
    }
  }
}

/**
 * @param {HTMLElement} cell
 * @param {string[]} names
 */
function listNames(cell, names) {
  if (names.length === 1 || names.join(", ").length <= UNFOLDED_LETTERS_MAX) {
    setText(cell, names.join(", "));
    return;
  }
  if (!cell.firstElementChild) cell.replaceChildren(html("details", {}, html("summary"), html("p", { class: "soft" })));
  const [summary, list] = cell.querySelectorAll("summary, p");
  setText(summary, `${count(names.length)} nodes`);
  setText(list, names.join(", "));
}
