// A sweep's report, as a reader meets it.
import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";

import { column, drawn, fileAddress, hopyard, launchBrowser, scratch, texts, visit, write } from "./support.js";

const WALKERS = `
name: <b>walkers
duration: 15s
radio: {profile: 80211b, loss: 5%}
groups: [{name: n, count: 6, area: {width: 450, height: 450}, mobility: {model: random-waypoint, speed: 5..20}}]
traffic: [{count: 3, start: 8s, interval: 250ms}]
sweep: {engine: sim, seeds: 1..3, protocols: [olsr, aodv]}
`;

const chart = (page, title) => page.locator(`svg[aria-label^="${title},"]`).first();

/** The corners of a chart's first line, in pixels. */
async function corners(page, title) {
  const path = await chart(page, title).locator(".line path").first().getAttribute("d");
  return [...path.matchAll(/([ML])([\d.]+) ([\d.]+)/g)].map(([, step, x, y]) => ({ step, x: Number(x), y: Number(y) }));
}

describe("a sweep's report", () => {
  let browser;
  const sweep = (folder, ...words) => hopyard("sweep", "walkers.yaml", "-o", folder, ...words);
  const open = (folder, use) => visit(browser, fileAddress(`${folder}/report.html`), async (page) => {
    await page.waitForSelector(".line", { state: "attached" });
    await drawn(page);
    await use(page);
  });

  before(async () => {
    browser = await launchBrowser();
    write("walkers.yaml", WALKERS);
    sweep("ranges", "--vary=radio.range=0.5km,100m,200");
  });
  after(() => browser.close());

  it("charts the means and intervals of sweep.csv", () => open("ranges", async (page) => {
    assert.deepEqual(await texts(page, "h1"), ["<b>walkers"]);
    await chart(page, "Control").hover({ position: { x: 50, y: 100 } });
    const [, mean, margin] = /^olsr: ([\d.]+) ± ([\d.]+), from 3 of 3 seeds, at 100m/.exec(await page.textContent(".readout:visible"));
    const digits = margin.split(".")[1]?.length ?? 0;
    assert.deepEqual([mean, margin], ["mean", "ci95"].map((part) => column("ranges/sweep.csv", `control.bytes_per_node_s.${part}`)[1].toFixed(digits)));
    assert.equal(await chart(page, "Control").locator(".line").first().locator(".bar").count(), 3);
  }));

  it("joins quantities in rising order, whatever their units", () => open("ranges", async (page) => {
    const [a, b, c] = await corners(page, "Control");
    assert.ok(Math.abs((b.x - a.x) / (c.x - a.x) - 0.25) < 0.01);
    const [far, near, middle] = column("ranges/sweep.csv", "control.bytes_per_node_s.mean");
    assert.ok(Math.abs((b.y - a.y) / (c.y - a.y) - (middle - near) / (far - near)) < 0.01);
  }));

  it("does not join values that have no order", async () => {
    sweep("profiles", "--seed=1", "--vary=radio.profile=80211g,80211b");
    await open("profiles", async (page) => assert.deepEqual((await corners(page, "Control")).map(({ step }) => step), ["M", "M"]));
  });

  it("says which direction is better, and pairs every figure", () => open("ranges", async (page) => {
    const [means, differences] = await page.locator(".part .charts")
      .evaluateAll((sets) => sets.map((set) => [...set.querySelectorAll("svg[role=img]")].map(({ ariaLabel }) => ariaLabel)));
    assert.deepEqual(means.slice(0, 2), ["Delivered, %; higher is better", "Delay, ms, log scale; lower is better"]);
    assert.deepEqual(differences.slice(0, 2), ["Delivered, percentage points; above 0 is better", "Delay, ms; below 0 is better"]);
    assert.deepEqual([means.length, differences.length], [9, 9]);
    assert.equal(await page.locator(".sheet").nth(1).locator("th .small").count(), 9);
  }));

  it("tells fifteen protocols apart without colour", async () => {
    const variants = Array.from({ length: 15 }, (_, i) => `{name: v${i}, protocol: aodv}`);
    write("many.yaml", `extends: line\nsweep: {engine: sim, seeds: 1, protocols: [${variants}], vary: {duration: [1s, 2s]}}`);
    hopyard("sweep", "many.yaml", "-o", "many");
    await open("many", async (page) => {
      const looks = await chart(page, "Control").locator(".line").evaluateAll((lines) => lines.map((line) =>
        line.firstChild.getAttribute("stroke-dasharray") + line.querySelector("polygon").getAttribute("points")));
      assert.equal(new Set(looks).size, 15);
    });
  });

  it("names the runs that are missing, and hollows their marks", async () => {
    sweep("holed");
    rmSync(join(scratch, "holed/runs/olsr/base/seed-2"), { recursive: true });
    assert.throws(() => sweep("holed", "--no-run"), { status: 3 });
    await open("holed", async (page) => {
      assert.deepEqual(await texts(page, ".notice"), ["In no mean. Of 6 runs: 0 failed, 0 invalid, 1 missing."]);
      assert.deepEqual(await texts(page, ".sheet .bad"), ["2/3", "2/3", "missing"]);
      assert.equal(await chart(page, "Control").locator('.line polygon[fill="#ffffff"]').count(), 1);
    });
  });
});
