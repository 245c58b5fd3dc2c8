// Running the built program, and opening its pages in headless Chromium.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";

import { chromium } from "playwright-core";

export const PROGRAM = resolve(process.env.HOPYARD_BUILD ?? "build", "hopyard");

/** Commands run in this folder. */
export const scratch = mkdtempSync(join(tmpdir(), "hopyard-web-"));
process.on("exit", () => rmSync(scratch, { recursive: true }));

process.env.HOPYARD_RUNTIME_DIR = join(scratch, "sockets");

export const read = (name) => readFileSync(join(scratch, name), "utf8");
export const summaryOf = (folder) => JSON.parse(read(`${folder}/summary.json`));
export const fileAddress = (name) => pathToFileURL(join(scratch, name)).href;

export const write = (name, text) => writeFileSync(join(scratch, name), text);

export function column(file, name) {
  const [heading, ...rows] = read(file).trim().split("\n").map((row) => row.split(","));
  return rows.map((row) => Number(row[heading.indexOf(name)]));
}

export const hopyard = (...words) => execFileSync(PROGRAM, words, { cwd: scratch, stdio: "pipe" });
export const simulate = (...words) => hopyard(...words, "--engine", "sim");

/** Starts a run with a dashboard. It is killed when the test ends. */
export async function serve(test, ...words) {
  const child = spawn(PROGRAM, [...words, "--serve=0"], { cwd: scratch, stdio: ["ignore", "ignore", "pipe"] });
  const ended = once(child, "exit");
  test.after(() => child.kill("SIGKILL"));
  let said = "";
  const address = await new Promise((found, failed) => {
    child.stderr.on("data", (text) => {
      const match = /dashboard: (\S+)\n/.exec(said += text);
      if (match) found(match[1]);
    });
    ended.then(() => failed(new Error(said)));
  });
  return { address, child, ended };
}

export async function freePort() {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** A tunnel to a dashboard, which can be cut, mended and led elsewhere. */
export async function tunnel(test, address) {
  const sockets = new Set();
  const state = {
    target: address,
    cut() {
      state.target = null;
      for (const socket of sockets) socket.destroy();
    },
  };
  const server = createServer((near) => {
    if (!state.target) return near.destroy();
    const far = connect(new URL(state.target).port, "127.0.0.1");
    for (const socket of [near, far]) sockets.add(socket.on("error", () => near.destroy()));
    near.pipe(far).pipe(near);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  test.after(() => {
    state.cut();
    server.close();
  });
  return Object.assign(state, { address: `http://127.0.0.1:${server.address().port}/` });
}

export function launchBrowser() {
  const candidates = process.env.PATH.split(delimiter)
    .flatMap((folder) => ["chromium", "chromium-browser"].map((name) => join(folder, name)));
  const executablePath = process.env.CHROMIUM || candidates.find((path) => existsSync(path));
  assert.ok(executablePath, "install Chromium, or name it in $CHROMIUM");
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

/** Visits a page, which must log no error but those that are `excused`, and load nothing from anywhere else. */
export async function visit(browser, address, use, { excused = /^$/, ...device } = {}) {
  const page = await browser.newPage({ viewport: { width: 1300, height: 900 }, colorScheme: "light", ...device });
  const faults = [];
  page.on("console", (message) => ["error", "warning"].includes(message.type()) && !excused.test(message.text()) && faults.push(message.text()));
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("request", (request) => request.url().startsWith(address) || faults.push(request.url()));
  try {
    await page.goto(address);
    await page.waitForSelector(".card:visible");
    await use(page);
    assert.deepEqual(faults, []);
  } finally {
    await page.close();
  }
}

/** Waits for the page to draw what was last asked of it. */
export const drawn = (page) =>
  page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));

export async function seek(page, seconds) {
  await page.locator("#time").fill(String(seconds));
  await drawn(page);
}

export async function texts(page, selector) {
  await drawn(page);
  return page.locator(selector).allTextContents();
}

export const shownTime = async (page) => parseFloat((await texts(page, ".time"))[0]);

/** Where a node is drawn in the first field, in pixels, by the name that the pointer finds there. */
export async function placeOf(page, name) {
  await drawn(page);
  return page.locator(".field").first().evaluate((canvas, wanted) => {
    const { left, top, width, height } = canvas.getBoundingClientRect();
    const hits = [];
    for (let x = 0; x < width; x += 8) for (let y = 0; y < height; y += 8) {
      canvas.dispatchEvent(new PointerEvent("pointermove", { clientX: left + x, clientY: top + y }));
      if (canvas.title === wanted) hits.push({ x, y });
    }
    const mean = (axis) => hits.reduce((sum, hit) => sum + hit[axis], 0) / hits.length;
    return { x: mean("x"), y: mean("y") };
  }, name);
}

/** The selected node's routes in one panel, as {"via b": "c, d"}. */
export async function routesIn(page, panel = 0) {
  await drawn(page);
  const rows = page.locator(".panel").nth(panel).locator(".routes tr");
  return Object.fromEntries(await rows.evaluateAll((all) => all.map((row) => [...row.cells].map((cell) => cell.textContent))));
}

const SCALES = { "%": 0.01, kB: 1e3, MB: 1e6 };

/** Every figure on the page is its summary's, to the digits shown. */
export async function assertFigures(page, summaries) {
  const figures = await page.locator("[data-figure]")
    .evaluateAll((all) => all.map(({ dataset, textContent, title }) => ({ ...dataset, text: textContent, title })));
  assert.equal(figures.length, 31 * summaries.length);
  for (const { run, figure, text, title } of figures) {
    const value = figure.split(".").reduce((object, key) => object[key], summaries[run]) ?? null;
    assert.equal(title, `${figure} = ${value === null ? null : Number(value)}`);
    if (typeof value !== "number") {
      assert.equal(text, { null: "–", true: "yes", false: "NO" }[value], figure);
      continue;
    }
    const [, whole, decimals = "", unit] = /^([\d,]+)(?:\.(\d+))? ?(.*)$/.exec(text);
    const error = Math.abs(Number(`${whole.replaceAll(",", "")}.${decimals}0`) - value / (SCALES[unit] ?? 1));
    const keptBelowAll = text === "99.9%" && value > 0.999 && value < 1;
    assert.ok(keptBelowAll || error <= 0.5001 * 10 ** -decimals.length, `${figure} is ${value}, not ${text}`);
  }
}
