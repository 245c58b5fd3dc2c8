// The dashboard of a run that is under way, when the reader pauses or the run cannot be reached.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { after, before, describe, it } from "node:test";
import { promisify } from "node:util";

import {
  freePort, hopyard, launchBrowser, PROGRAM, routesIn, seek, serve, shownTime, summaryOf, texts, tunnel, visit, write,
} from "./support.js";

/** The link between c and d is down in every second stretch of 20 s. */
const FLAPPING = `
extends: line
protocol: olsr
duration: 3600s
events: [${Array.from({ length: 170 }, (_, i) => `{at: ${20 * (i + 1)}s, link-${i % 2 ? "up" : "down"}: [c, d]}`)}]
traffic: [{from: a, to: e, start: 10s, interval: 1s}]
`;

describe("a live page", () => {
  let browser;
  const start = (test, ...words) => serve(test, "run", "flapping.yaml", "--engine=sim", "--speed=8", ...words);
  const state = (page, text) => page.locator("#state").getByText(text).waitFor();

  /** Waits for the page to hear that the run has passed a time. */
  const passing = (page, seconds) => page.waitForResponse(async (response) =>
    response.url().includes("/now") && response.status() === 200 && (await response.json()).live.time_s > seconds, { timeout: 60000 });

  before(async () => {
    browser = await launchBrowser();
    write("flapping.yaml", FLAPPING);
  });
  after(() => browser.close());

  it("pauses the selected node's routes with the rest", async (test) => visit(browser, (await start(test)).address, async (page) => {
    await page.fill("#finder", "c");
    await page.getByText("via d").waitFor({ timeout: 60000 });
    await page.getByRole("button", { name: "Pause" }).click();
    await passing(page, await shownTime(page) + 10);
    await page.locator(".veil").waitFor({ state: "hidden" });
    const paused = [await shownTime(page), await texts(page, ".inspector p"), await routesIn(page)];
    const age = paused[0] - Number(/routes? at ([\d.]+) s/.exec(paused[1].join())?.[1]);
    assert.ok(age > -0.1 && age <= 4.1, String(paused));
    await passing(page, paused[0] + 40);
    assert.deepEqual([await shownTime(page), await texts(page, ".inspector p"), await routesIn(page)], paused);
  }));

  it("shows the picture of the slider's time up to its very end", async (test) => visit(browser, (await start(test)).address, async (page) => {
    await page.getByRole("button", { name: "Pause" }).click();
    await page.fill("#finder", "c");
    for (let round = 0, time = await shownTime(page); round < 4; round++) {
      await passing(page, time + 20);
      await page.waitForFunction((last) => Number(document.querySelector("#time").max) > last + 0.1, time);
      await page.press("#time", "End");
      await page.locator(".veil").waitFor({ state: "hidden" });
      time = await shownTime(page);
      const recorded = Number(/routes? at ([\d.]+) s/.exec(await page.textContent(".inspector"))[1]);
      assert.ok(time - recorded <= 4.1, `routes of ${recorded} s at ${time} s`);
      if (Math.abs(time % 20 - 10) < 9.8) assert.equal((await texts(page, ".legend li")).includes("1 cut"), time % 40 > 20, `${time} s`);
    }
  }));

  it("shows no picture of a moment that it has not fetched", async (test) => visit(browser, (await start(test)).address, async (page) => {
    const opened = await shownTime(page);
    await page.waitForFunction((time) => parseFloat(document.querySelector(".time").textContent) > time + 12, opened);
    let release;
    const held = new Promise((resolve) => release = resolve);
    await page.route("**/history*", (route) => held.then(() => route.continue()));
    await seek(page, Math.round(opened + 8));
    assert.deepEqual(await texts(page, ".veil:visible"), ["Fetching this moment…"]);
    release();
    await page.locator(".veil").waitFor({ state: "hidden" });
  }));

  it("outlasts a connection that drops and returns, even to another run", async (test) => {
    const [run, other] = await Promise.all([start(test), start(test, "--set=name=Other")]);
    const way = await tunnel(test, run.address);
    await visit(browser, way.address, async (page) => {
      await state(page, "Live");
      way.cut();
      await state(page, "Disconnected");
      assert.deepEqual(await texts(page, ".notice strong"), ["No connection. "]);
      const lost = await shownTime(page);
      way.target = run.address;
      await state(page, "Live");
      await page.waitForFunction((time) => parseFloat(document.querySelector(".time").textContent) > time + 10, lost);
      assert.deepEqual(await texts(page, ".notice"), []);

      way.cut();
      way.target = other.address;
      await page.getByRole("heading", { name: "Other" }).waitFor();
      other.child.kill("SIGINT");
      await page.getByText("Cut short").waitFor();
    }, { excused: /Failed to load resource/ });
  });

  it("does not call a frozen run live", async (test) => {
    const run = await start(test);
    await visit(browser, run.address, async (page) => {
      await state(page, "Live");
      run.child.kill("SIGSTOP");
      await state(page, "Not answering");
      run.child.kill("SIGCONT");
      await state(page, "Live");
    });
  });

  it("follows a paused mesh, and repeats what was done to it by hand", async (test) => {
    const address = `http://127.0.0.1:${await freePort()}/`;
    hopyard("up", "line", "-p", "olsr", "--name=lab", "--pause-at=21.1s", `--serve=${new URL(address).port}`, "-o", "lab");
    test.after(() => JSON.parse(hopyard("ps", "--json")).length && hopyard("down", "lab"));
    await visit(browser, address, async (page) => {
      await state(page, "Paused at 21.1 s");
      hopyard("link", "lab", "c", "d", "down");
      await page.getByText("1 cut").waitFor();
      hopyard("advance", "lab", "5s");
      await state(page, "Paused at 26.1 s");
      const down = promisify(execFile)(PROGRAM, ["down", "lab"]);
      await page.getByText("To repeat this").waitFor();
      await down;
      const again = JSON.parse(hopyard(...(await page.textContent("#repeat code")).split(" ").slice(1), "--json"));
      assert.ok(again.data.drops.link_cut > 0);
      assert.deepEqual(again.data.drops, summaryOf("lab").data.drops);
    });
  });

  it("lists the losses so far, and tells one's story", async (test) => visit(browser, (await start(test)).address, async (page) => {
    await passing(page, 24);
    await page.click("#losses > summary");
    await page.getByRole("group", { name: "Lost packets" }).getByRole("button").first().click();
    await page.locator(".veil").waitFor({ state: "hidden" });
    assert.match(await page.textContent(".story pre"), /Lost at c, sending to d/);
    assert.equal(await shownTime(page), 20);
    assert.deepEqual(await texts(page, ".inspector h3"), ["c"]);
  }));
});
