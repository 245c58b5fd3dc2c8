// Figures from summary.json, one by one and as the headline tables.
import { html, setText } from "page/dom.js";
import { bitRate, bytes, count, factor, flag, known, milliseconds, real, seconds, share } from "page/format.js";
import { swatch } from "page/marks.js";
import { figure } from "page/model.js";

/** @typedef {import("page/model.js").Run} Run */
/** @typedef {import("page/format.js").Format} Format */

/** @type {Record<string, [string, string, Format][]>} */
const TABLES = {
  Data: [
    ["Sent", "data.sent", count],
    ["Delivered", "data.delivery_ratio", share],
    ["Sent while a path existed", "data.deliverable_ratio", share],
    ["Delivered, of those", "data.delivery_of_deliverable", share],
    ["Longest outage", "data.outage_s_max", seconds],
    ["Still in flight", "data.in_flight", count],
    ["Delay, mean", "data.delay_ms.mean", milliseconds],
    ["Delay, median", "data.delay_ms.p50", milliseconds],
    ["Delay, 95th percentile", "data.delay_ms.p95", milliseconds],
    ["Delay, 99th percentile", "data.delay_ms.p99", milliseconds],
  ],
  TCP: [
    ["Delivered", "tcp.delivered_bytes", bytes],
    ["Goodput of a flow", "tcp.goodput_bps_mean", bitRate],
    ["Retransmissions", "tcp.retransmissions", count],
  ],
  Routing: [
    ["Hops", "data.hops_mean", real],
    ["Stretch", "data.stretch_mean", real],
    ["Looped packets", "data.loops", count],
    ["Control packets", "control.tx_packets", count],
    ["Control bytes", "control.tx_bytes", bytes],
    ["Headers on data", "control.header_bytes", bytes],
    ["Converged after", "routing.convergence_s", seconds],
    ["Table entries per node", "routing.table_size_mean", real],
    ["Memory per node", "routing.memory_bytes_mean", bytes],
  ],
  Run: [
    ["Nodes", "nodes", count],
    ["Duration", "duration_s", seconds],
    ["Link changes", "links.changes", count],
    ["Wall time", "host.wall_s", seconds],
    ["CPU time", "host.cpu_s", seconds],
    ["Speed", "host.speed_mean", factor],
    ["Lag, 99th percentile", "host.lag_ms_p99", milliseconds],
    ["Frames lost by the host", "host.dropped_frames", count],
    ["Valid", "host.valid", flag],
  ],
};

/** An element that shows one figure, rounded. Its title has the figure's name and exact value. */
export class Figure {
  /**
   * @param {HTMLElement} element
   * @param {Run} run
   * @param {string} path
   * @param {Format} format
   */
  constructor(element, run, path, format) {
    this.element = element;
    this.run = run;
    this.path = path;
    this.format = format;
    Object.assign(element.dataset, { run: run.index, figure: path });
    this.refresh();
  }

  refresh() {
    const value = figure(this.run, this.path);
    setText(this.element, known(this.format, value));
    this.element.title = `${this.path} = ${Number.isNaN(value) ? "null" : value}`;
    this.element.classList.toggle("bad", this.format === flag && value === 0);
  }
}

/** @param {Run[]} runs */
export function headlineTables(runs) {
  const hasTcp = runs.some((run) => figure(run, "tcp.flows") > 0);
  const tables = Object.entries(TABLES).filter(([title]) => title !== "TCP" || hasTcp).map(([title, rows]) =>
    html("div", { class: "card" }, html("table", {},
      html("thead", {}, html("tr", {},
        html("th", { scope: "col" }, title),
        ...runs.map((run) => html("th", { scope: "col" }, swatch(run.index), run.label)))),
      html("tbody", {}, ...rows.map(([name, path, format]) => html("tr", {},
        html("th", { scope: "row" }, name),
        ...runs.map((run) => new Figure(html("td"), run, path, format).element)))))));
  const width = runs.reduce((sum, run) => sum + Math.max(7 * run.label.length + 24, 70), 180);
  return html("div", { class: "headline", style: `--width: ${Math.max(width, 380)}px` }, ...tables);
}
