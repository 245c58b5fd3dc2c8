// Finding a node, and what the field shows on any screen and after any move.
import assert from "node:assert/strict";
import { after, before, describe, it } from "node:test";

import { column, drawn, fileAddress, launchBrowser, placeOf, seek, simulate, texts, visit, write } from "./support.js";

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

  it("keeps a node in place until it is moved, and the field's size after a far move", async () => {
    write("moves.yaml", `
duration: 30s
nodes: [{name: a, at: [0, 0]}, {name: b, at: [200, 0]}, {name: c, at: [400, 0]}, {name: d, at: [400, 100]}]
events: [{at: 10.4s, move: b, to: [100, 0]}, {at: 15s, move: c, to: [90km, 0]}, {at: 20s, move: c, to: [400, 0]}]`);
    simulate("run", "moves.yaml", "-p", "olsr", "-o", "moves");
    await open("moves", async (page) => {
      const at = async (time, from, to) => {
        await seek(page, time);
        return gap(page, from, to);
      };
      const [step, whole] = [await at(1, "a", "b"), await at(1, "a", "d")];
      assert.equal(await at(10.3, "a", "b"), step);
      assert.ok(Math.abs(await at(10.5, "a", "b") - step / 2) < 8);
      assert.ok(await at(17, "a", "d") > 0.8 * whole);
      await page.fill("#finder", "c");
      assert.match((await texts(page, ".facts"))[0], /far off, at 90,000 m, 0 m/);
      await page.fill("#finder", "");
      assert.equal(await at(25, "a", "d"), whole);
    });
  });

  it("draws walls, and only the links that pass them", async () => {
    write("walls.yaml", `
duration: 20s
groups: [{name: n, count: 30, area: {width: 500, height: 300}, mobility: {model: random-waypoint, speed: 5..15}}]
nodes: [{name: loud}]
links: [{from: loud, to: n-3}]
walls: [{from: [250, 0], to: [250, 300], loss: 12dB}, {from: [0, 150], to: [200, 150], loss: 12dB}]`);
    simulate("run", "walls.yaml", "-p", "olsr", "-o", "walls");
    await open("walls", async (page) => {
      for (const second of [1, 9, 17]) {
        await seek(page, second);
        const legend = await texts(page, ".legend li");
        assert.ok(legend.includes("2 walls") && legend.includes(`${column("walls/timeline.csv", "links")[second - 1]} links`), String(legend));
      }
      const inked = await page.locator(".field").evaluate((canvas) => {
        const pixels = new Uint32Array(canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.buffer);
        return pixels.filter((pixel) => pixel === 0xff40444a).length;
      });
      assert.ok(inked > 500, `${inked} pixels of wall`);
    });
  });

  it("shows each network, and each node's protocol and addresses", async () => {
    write("mixed.yaml", `
duration: 20s
protocol: olsr
nodes:
  - {name: a, at: [0, 0], radio: {range: 400m}}
  - {name: b, at: [300, 0]}
  - {name: c, at: [400, 100], protocol: aodv}
  - {name: d, at: [600, 100], radio: false, addresses: [192.0.2.1/32]}
networks:
  - {name: far, radio: {range: 500m}, nodes: [a, b, c]}
  - {name: eth0, wire: {rate: 100Mbit}, nodes: [c, d]}
traffic: [{from: c, to: b, start: 2s}]
events: [{at: 5s, link-down: [c, d]}, {at: 10s, node-start: c, protocol: olsr}]`);
    simulate("run", "mixed.yaml", "-o", "mixed");
    await open("mixed", async (page) => {
      const legendAt = async (time) => {
        await seek(page, time);
        return (await texts(page, ".legend li")).slice(0, -2);
      };
      assert.deepEqual(await legendAt(1), ["olsr 3", "aodv 1", "2 links on mesh0", "3 links on far", "1 link on eth0"]);
      assert.ok((await texts(page, 'svg[aria-label^="Overhead by"] text')).includes("all of aodv"));
      await page.fill("#finder", "192.0.2.1");
      assert.deepEqual(await texts(page, ".inspector h3, .facts"), ["d", "10.0.0.4 · 192.0.2.1 · olsr · node · 1 link on eth0"]);
      assert.deepEqual(await legendAt(11), ["olsr 4", "aodv 0", "2 links on mesh0", "3 links on far", "0 links on eth0", "1 cut"]);
    });
  });

  it("gives a sixth protocol a colour, a pattern and a mark of its own", () => open("corridor", async (page) => {
    await page.waitForSelector(".line", { state: "attached" });
    const looks = await page.locator('svg[aria-label^="Overhead,"] .line').evaluateAll((lines) => lines.map((line) =>
      [line.firstChild.getAttribute("stroke"), line.firstChild.getAttribute("stroke-dasharray"), line.querySelector("polygon").getAttribute("points")]));
    for (const trait of [0, 1, 2]) assert.equal(new Set(looks.map((look) => look[trait])).size, 6);
  }));
});
