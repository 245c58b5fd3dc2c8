// Finding a node, and what the field shows on any screen and after any move.
import assert from "node:assert/strict";
import { after, before, describe, it } from "node:test";

import { drawn, fileAddress, launchBrowser, placeOf, simulate, texts, visit, write } from "./support.js";

const CORRIDOR = `
duration: 10s
groups: [{name: corridor, count: 12, area: {width: 400, height: 100}}]
traffic: [{count: 3}]
expect: [nodes == 12]
`;

const PHONE = { viewport: { width: 320, height: 640 }, hasTouch: true };

const gap = async (page, a, b) => (await placeOf(page, b)).x - (await placeOf(page, a)).x;

describe("the view", () => {
  let browser;
  const open = (folder, use, device) => visit(browser, fileAddress(`${folder}/report.html`), use, device);

  before(async () => {
    browser = await launchBrowser();
    write("corridor.yaml", CORRIDOR);
    simulate("compare", "corridor.yaml", "-p", "olsr,aodv,vsr,dsr,hi-aodv,deferred", "-o", "corridor");
    simulate("run", "line", "-p", "olsr", "-o", "line");
  });
  after(() => browser.close());

  it("finds a node by its name in any case or by its address, and says when there is none", () => open("corridor/olsr", async (page) => {
    const type = async (text) => {
      await page.fill("#finder", "");
      await page.locator("#finder").pressSequentially(text);
      assert.equal(await page.inputValue("#finder"), text);
      return texts(page, "#found, .inspector:visible h3");
    };
    assert.deepEqual(await type("corridor-999"), ["No such name or address"]);
    assert.deepEqual(await type("Corridor-11 "), ["", "corridor-11"]);
    assert.deepEqual(await type("10.0.0.10"), ["", "corridor-9"]);
    assert.deepEqual(await type("10.0.0.13"), ["No such name or address"]);
    assert.deepEqual(await type("corr"), ["12 nodes match"]);
    assert.deepEqual(await type("-7"), ["Enter selects corridor-7"]);
    await page.keyboard.press("Enter");
    assert.deepEqual(await texts(page, ".inspector h3"), ["corridor-7"]);
  }));

  it("never scrolls sideways on a phone", () => open("corridor", async (page) => {
    await page.getByLabel("Zoom in").click();
    await page.getByRole("group", { name: "Lost packets" }).getByRole("button").first().click();
    for (const width of [280, 320, 408]) {
      await page.setViewportSize({ width, height: 640 });
      await drawn(page);
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), width);
    }
  }, PHONE));

  it("zooms with a pinch", () => open("line", async (page) => {
    const whole = await gap(page, "c", "d");
    const { x, y, width, height } = await page.locator(".field").boundingBox();
    const screen = await page.context().newCDPSession(page);
    const touch = (type, spread) => screen.send("Input.dispatchTouchEvent", {
      type, touchPoints: spread ? [-1, 1].map((side) => ({ x: x + width / 2 + side * spread, y: y + height / 2 })) : [],
    });
    await touch("touchStart", 50);
    for (const spread of [70, 85, 100]) await touch("touchMove", spread);
    await touch("touchEnd");
    const ratio = await gap(page, "c", "d") / whole;
    assert.ok(Math.abs(ratio - 2) < 0.25, String(ratio));
  }, PHONE));

  it("remembers the zoom and the theme", () => open("line", async (page) => {
    const whole = await gap(page, "c", "d");
    await page.getByLabel("Zoom in").click();
    await page.click("#theme");
    const zoomed = await gap(page, "c", "d");
    await page.reload();
    await page.waitForSelector(".panel");
    assert.deepEqual([await gap(page, "c", "d"), await page.textContent("#theme")], [zoomed, "Light theme"]);
    await page.getByRole("button", { name: "Whole field" }).click();
    assert.ok(await gap(page, "c", "d") === whole && whole < zoomed);
  }));

  it("gives a sixth protocol a colour, a pattern and a mark of its own", () => open("corridor", async (page) => {
    await page.waitForSelector(".line", { state: "attached" });
    const looks = await page.locator('svg[aria-label^="Overhead,"] .line').evaluateAll((lines) => lines.map((line) =>
      [line.firstChild.getAttribute("stroke"), line.firstChild.getAttribute("stroke-dasharray"), line.querySelector("polygon").getAttribute("points")]));
    for (const trait of [0, 1, 2]) assert.equal(new Set(looks.map((look) => look[trait])).size, 6);
  }));
});
