// The dashboard and the report, as a reader meets them.
import assert from "node:assert/strict";
import { cpSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";

import {
  assertFigures, column, drawn, fileAddress, hopyard, launchBrowser, read, routesIn, scratch, seek, serve, simulate,
  summaryOf, texts, visit, write,
} from "./support.js";

const TAG = "</script><b>x";
const FORMULA = "=1+1";
const SEED = "9007199254740993"; // 2^53 + 1

const WALKERS = `
duration: 40s
radio: {profile: 80211b}
groups:
  - {name: n, count: 25, area: {width: 800, height: 400}, mobility: {model: random-waypoint, speed: 5..15}}
nodes:
  - {name: near, at: [0, 0]}
  - {name: deaf, at: [10, 0]}
  - {name: above, at: [0, 10, 400]}
  - {name: edge, at: [-250, 0]}
  - {name: beyond, at: [0, -250.001]}
  - {name: nowhere}
links:
  - {between: [near, deaf], loss: 100%}
  - {between: [nowhere, n-0]}
  - {from: edge, to: n-1}
traffic: [{from: n, to: n, count: 4, start: 10s, size: 200, interval: 250ms}]
events:
  - {at: 12.25s, link-down: [near, edge]}
  - {at: 12.35s, link-up: [near, edge]}
  - {at: 15.5s, link-down: [near, edge]}
  - {at: 20.5s, node-stop: n-3}
  - {at: 30.5s, node-start: n-3}
`;

/** Of the bundled line, whose five nodes span the field. */
async function clickMiddleNode(page) {
  await drawn(page);
  await page.locator(".field").first().click();
}

describe("the page", () => {
  let browser;
  const open = (name, use) => visit(browser, fileAddress(name), use);

  before(async () => {
    browser = await launchBrowser();
    write("walkers.yaml", WALKERS);
    simulate("compare", "walkers.yaml", "-p", "olsr,vsr", "-o", "walkers");
    simulate("compare", "line", "-p", "olsr,vsr", "-o", "line");
  });
  after(() => browser.close());

  it("follows a live comparison, and ends as its report", async (test) => {
    const run = await serve(test, "compare", "line", "-p", "olsr,vsr", "--engine", "sim", "--speed", "12",
      "--duration", "3600s", "-o", "live");
    await visit(browser, run.address, async (page) => {
      await page.locator("#state").getByText("Live").waitFor();
      await clickMiddleNode(page);
      const shown = (panel, text) => page.locator(".panel").nth(panel).getByText(text).waitFor();
      await seek(page, 0);
      await shown(0, "0 routes at 0.0 s");

      await page.getByRole("button", { name: "Go live" }).click();
      await shown(1, "via d");
      await shown(0, "4 routes");
      assert.deepEqual(await routesIn(page, 0), { "direct": "b, d", "via b": "a", "via d": "e" });
      assert.notEqual(await page.textContent('[data-figure="data.delivery_ratio"]'), "–");

      run.child.kill("SIGINT");
      await page.getByText("Cut short").waitFor();
      await assertFigures(page, [summaryOf("live/olsr"), summaryOf("live/vsr")]);
    });
    assert.deepEqual(await run.ended, [130, null]);
  });

  it("shows the figures of summary.json", () => open("walkers/report.html", async (page) => {
    const summaries = [summaryOf("walkers/olsr"), summaryOf("walkers/vsr")];
    await assertFigures(page, summaries);
    assert.deepEqual(await texts(page, ".notice"), []);
    const losses = (await texts(page, 'svg[aria-label^="Losses"] text')).join("|");
    assert.ok(losses.includes(`out of range|${summaries[0].data.drops.out_of_range}|`), losses);
  }));

  it("charts what timeline.csv holds", () => open("walkers/olsr/report.html", async (page) => {
    const chart = page.locator('svg[aria-label^="Overhead,"]');
    await chart.hover();
    const [, rate, time] = /([\d.]+) kB\/s at ([\d.]+) s/.exec(await page.textContent(".readout:visible"));
    const bytes = column("walkers/olsr/timeline.csv", "control_tx_bytes")[Math.floor(time)];
    assert.equal(rate, (bytes / 1000).toFixed(bytes < 10000 ? 2 : 1));
  }));

  it("replays the true links, cuts and stopped nodes", () => open("walkers/olsr/report.html", async (page) => {
    const links = column("walkers/olsr/timeline.csv", "links");
    const legendAt = async (time) => {
      await seek(page, time);
      return texts(page, ".legend li");
    };
    for (const second of [1, 16, 21, 35]) assert.ok((await legendAt(second)).includes(`${links[second - 1]} links`), `${second} s`);
    assert.ok((await legendAt(12.3)).includes("1 cut"));
    assert.ok(!(await legendAt(12.4)).includes("1 cut"));
    assert.ok((await legendAt(25)).includes("stopped 1"));
    assert.ok(!(await legendAt(31)).includes("stopped 1"));
  }));

  it("gives a clicked node's routes at the slider's time", () => open("line/report.html", async (page) => {
    await clickMiddleNode(page);
    assert.deepEqual(await texts(page, ".inspector h3"), ["c", "c"]);
    assert.equal((await texts(page, ".facts"))[0], "10.0.0.3 · mpr · 2 links");
    assert.deepEqual(await routesIn(page, 0), { "direct": "b, d", "via b": "a", "via d": "e" });
    assert.deepEqual(await routesIn(page, 1), { "via d": "e" });
    await seek(page, 0);
    assert.deepEqual(await routesIn(page, 0), {});
  }));

  it("marks the node at which packets die", async () => {
    simulate("run", "line", "-p", "olsr", "--set", "events=[{at: 25s, link-down: [c, d]}]", "-o", "cut");
    await open("cut/report.html", async (page) => {
      await seek(page, 26.5);
      await clickMiddleNode(page);
      assert.match((await texts(page, ".inspector"))[0], /Just lost here: link cut/);
      await page.fill("#finder", "b");
      assert.doesNotMatch((await texts(page, ".inspector"))[0], /lost here/);
    });
  });

  it("works by keyboard", () => open("line/olsr/report.html", async (page) => {
    await drawn(page);
    await page.focus(".field");
    for (const name of ["c", "d"]) {
      await page.keyboard.press("ArrowRight");
      assert.deepEqual(await texts(page, ".inspector:visible h3"), [name]);
    }
    await page.keyboard.press("Escape");
    assert.deepEqual(await texts(page, ".inspector:visible"), []);
    await page.press("#time", "Home");
    await page.press("#time", "ArrowRight");
    assert.deepEqual(await texts(page, ".time"), ["1.0 s"]);
    await page.press(".field", "Space");
    await page.waitForFunction(() => document.querySelector("#time").valueAsNumber > 1.2);
  }));

  it("has a dark theme, and saves a chart as it is shown", () => open("walkers/report.html", async (page) => {
    const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    const light = await background();
    await page.click("#theme");
    assert.notEqual(await background(), light);
    const [download] = await Promise.all([page.waitForEvent("download"), page.getByLabel("Save Delay as SVG").click()]);
    const saved = await page.evaluate((text) => {
      const root = new DOMParser().parseFromString(text, "image/svg+xml").documentElement;
      return [root.namespaceURI, root.textContent];
    }, readFileSync(await download.path(), "utf8"));
    assert.equal(saved[0], "http://www.w3.org/2000/svg");
    assert.match(saved[1], /^Delaymean, in ms.*time, in solsrvsr$/);
  }));

  it("keeps names and a long seed as text, here and in the CSV files", async () => {
    write("names.yaml", JSON.stringify({
      name: TAG,
      duration: 20,
      nodes: [FORMULA, TAG, "<!--"],
      links: [{ between: [FORMULA, TAG] }, { between: [TAG, "<!--"] }],
      traffic: [{ from: FORMULA, to: "<!--", start: 15 }],
    }));
    const folder = "it's <b>here";
    simulate("run", "names.yaml", "-p", "olsr", "--seed", SEED, "-o", folder);
    assert.ok(read(`${folder}/flows.csv`).includes(`,"'${FORMULA}",<!--,`));
    assert.ok(read(`${folder}/nodes.csv`).includes(`\n${TAG},`));
    await open(`${folder}/report.html`, async (page) => {
      await page.fill("#finder", FORMULA);
      assert.deepEqual(await texts(page, "h1, .inspector h3"), [TAG, FORMULA]);
      assert.deepEqual(await routesIn(page), { direct: TAG, [`via ${TAG}`]: "<!--" });
      assert.deepEqual(await texts(page, "code"), ["hopyard run 'it'\\''s <b>here/scenario.yaml' --engine sim"]);
      assert.equal(await page.locator("b").count(), 0);
      assert.ok((await page.textContent(".about")).includes(`seed ${SEED} `));
    });
  });

  it("gives a command that repeats the run", () => open("walkers/vsr/report.html", async (page) => {
    const again = JSON.parse(hopyard(...(await page.textContent("code")).split(" ").slice(1), "--json"));
    assert.deepEqual(again.data, summaryOf("walkers/vsr").data);
  }));

  it("opens a folder with only a summary, and marks a slowed and invalid run", async () => {
    cpSync(join(scratch, "walkers/olsr"), join(scratch, "bare"), { recursive: true });
    for (const name of ["replay.json.gz", "timeline.csv", "scenario.yaml"]) rmSync(join(scratch, "bare", name));
    const bare = { ...summaryOf("bare"), engine: "netns" };
    Object.assign(bare.host, { valid: false, speed_mean: 0.4, lag_ms_p99: 250 });
    write("bare/summary.json", JSON.stringify(bare));
    hopyard("report", "bare", "walkers/olsr", "-o", "mixed.html");
    await open("mixed.html", async (page) => {
      await assertFigures(page, [bare, summaryOf("walkers/olsr")]);
      assert.deepEqual(await texts(page, ".notice strong"), ["Not valid (olsr, netns). ", "Slowed (olsr, netns). "]);
      assert.equal(await page.locator(".field").count(), 1);
    });
  });

  it("opens a folder in the first format", async () => {
    cpSync("tests/web/format-1", join(scratch, "first"), { recursive: true });
    hopyard("report", "first", "-o", "first.html");
    await open("first.html", async (page) => {
      await assertFigures(page, [summaryOf("first")]);
      await clickMiddleNode(page);
      assert.deepEqual(await routesIn(page), { "direct": "b, d", "via b": "a", "via d": "e" });
    });
  });
});
