// Finding what went wrong in a report: failed expectations, and lost packets.
import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";

import { drawn, fileAddress, hopyard, launchBrowser, scratch, shownTime, simulate, summaryOf, texts, visit, write } from "./support.js";

/** Flow 0 loses packets at c from 30 s, and flow 1 at b from 45 s. */
const CUTS = `
extends: line
duration: 60s
traffic:
  - {from: a, to: e, start: 20s, stop: 40s, interval: 250ms}
  - {from: c, to: a, start: 20s, stop: 55s, interval: 250ms}
events:
  - {at: 30s, link-down: [c, d]}
  - {at: 31s, link-up: [c, d]}
  - {at: 44.9s, link-down: [a, b]}
  - {at: 45.4s, link-up: [a, b]}
`;

const list = (page, name) => page.getByRole("group", { name }).getByRole("button");

async function assertStory(page, folder, flow, packet) {
  const told = String(hopyard("trace", folder, "--flow", flow, "--packet", packet));
  const [story, command] = await texts(page, ".story pre, .story code");
  assert.match(command, /^hopyard up \S+\/scenario.yaml --name \w+ --pause-at [\d.]+s$/);
  assert.ok(story.includes(`Packet ${packet},`) && told.startsWith(story) && told.includes(command), story);
}

describe("a report of a run that went wrong", () => {
  let browser;
  const open = (folder, use) => visit(browser, fileAddress(`${folder}/report.html`), use);

  before(async () => {
    browser = await launchBrowser();
    write("cuts.yaml", CUTS);
    simulate("compare", "cuts.yaml", "-p", "vsr,olsr", "-o", "cuts");
  });
  after(() => browser.close());

  it("says which expectation failed, or that the folder does not tell", async () => {
    const expectations = "--set=expect=[data.delivery_ratio == 1, nodes == 5]";
    assert.throws(() => simulate("run", "cuts.yaml", "-p", "olsr", expectations, "-o", "unmet"), { status: 1 });
    await open("unmet", async (page) => {
      assert.deepEqual(await texts(page, "#state"), ["✗ 1 of 2 checks failed"]);
      assert.match((await texts(page, ".notice.alarm")).join(), /^Failed\. .*expected data.delivery_ratio == 1, but it is 0\.9\d+\.$/);
      assert.deepEqual(await texts(page, "#verdicts td:last-child"), [`failed (${summaryOf("unmet").data.delivery_ratio})`, "passed (5)"]);
    });
    rmSync(join(scratch, "unmet/verdicts.json"));
    hopyard("report", "unmet", "-o", "unmet/report.html");
    await open("unmet", async (page) => assert.deepEqual(await texts(page, ".notice strong"), ["No verdict. "]));
  });

  it("lists losses by cause, flow and node, and a click leads to one", () => open("cuts/olsr", async (page) => {
    assert.deepEqual(await list(page, "Losses by flow").allTextContents(), ["0: a to e 4", "1: c to a 2"]);
    assert.deepEqual(await list(page, "Losses by node").allTextContents(), ["c 4", "b 2"]);
    await list(page, "Losses by node").last().click();
    assert.deepEqual([await shownTime(page), await texts(page, ".inspector h3")], [45, ["b"]]);
    assert.deepEqual(await list(page, "Lost packets").allTextContents(), ["flow 1, packet 100 45.000 s", "flow 1, packet 101 45.250 s"]);
    await assertStory(page, "cuts/olsr", 1, 100);
  }));

  it("goes from a dip in a chart to its loss, in the run whose line it is", () => open("cuts", async (page) => {
    const line = page.locator('svg[aria-label^="Delivery,"] .line').nth(1).locator("path");
    await line.scrollIntoViewIfNeeded();
    const dip = await line.evaluate((path) => {
      const [[x, y]] = path.getAttribute("d").match(/[\d.]+ [\d.]+/g).map((pair) => pair.split(" ").map(Number)).sort((a, b) => b[1] - a[1]);
      const { left, top } = path.ownerSVGElement.getBoundingClientRect();
      return [left + x, top + y];
    });
    await page.mouse.click(...dip);
    await page.waitForSelector(".story");
    assert.deepEqual([await shownTime(page), await texts(page, ".inspector h3")], [30.5, ["c", "c"]]);
    await assertStory(page, "cuts/olsr", 0, 42);
  }));

  it("reaches a loss by keyboard, from the lists and from the chart", () => open("cuts/olsr", async (page) => {
    const press = async (...keys) => {
      for (const key of keys) await page.keyboard.press(key);
    };
    await drawn(page);
    await page.focus(".field");
    await press("Tab", "Tab", "Tab", "ArrowDown", "Enter", "Tab", "Tab", "ArrowDown", "Enter");
    await assertStory(page, "cuts/olsr", 1, 101);
    await press("Tab", "Escape");
    assert.deepEqual(await texts(page, ".story:visible"), []);
    await page.getByRole("application", { name: "Delivery" }).focus();
    await press("Enter");
    await assertStory(page, "cuts/olsr", 0, 42);
    await page.getByRole("application", { name: "Delivery" }).focus();
    await press("ArrowLeft", "ArrowLeft", "Enter");
    assert.equal(await shownTime(page), 28.5);
  }));

  it("counts every loss, although it lists only some of many", async () => {
    simulate("run", "line", "-p", "olsr", "--set=radio.loss=30%", "--set=traffic=[{count: 8, interval: 20ms}]", "-o", "many");
    const drops = Object.values(summaryOf("many").data.drops).filter(Boolean).sort((a, b) => b - a);
    const total = (counts) => counts.reduce((sum, count) => sum + count);
    await open("many", async (page) => {
      const counts = async (facet) => (await list(page, `Losses by ${facet}`).allTextContents()).map((row) => Number(row.split(" ").at(-1).replace(",", "")));
      assert.deepEqual(await counts("cause"), drops);
      assert.deepEqual([total(await counts("flow")), total(await counts("node"))], [total(drops), total(drops)]);
      assert.match((await texts(page, ".facets h4")).at(-1), /^\d+ of [\d,]+ packets/);
    });
  });
});
