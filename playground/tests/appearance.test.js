import assert from "node:assert/strict";
import { open, pageTest, press, sees } from "./harness.js";

pageTest("every control has a name, and Tab reaches each and leaves the editor", async (page) => {
  await open(page, { language: "bitdeque", source: "PUSH x" });
  const controls =
    ':is(button, select, input, textarea, [contenteditable], [tabindex="0"]):visible';
  const count = await page.locator(controls).count();
  const reached = new Set();
  for (let presses = 0; presses < count + 2; presses++) {
    await page.keyboard.press("Tab");
    for (const focused of await page.locator(`${controls}:focus`).all()) {
      const [description] = (await focused.ariaSnapshot()).split("\n");
      assert.match(description, /^- '?\w+ "/);
      reached.add(description);
    }
  }
  assert(count > 15);
  assert.equal(reached.size, count);
});

pageTest("keys run, step and set breakpoints from the editor", async (page) => {
  await open(page, { source: "01\n000001." });
  await page.getByRole("textbox", { name: "Source" }).press("ControlOrMeta+End");
  for (const [key, status] of [
    ["F9", /^Ready/],
    ["F8", /^Paused after 2 steps/],
    ["F10", /^Paused after 3 steps/],
    ["F7", /^Paused after 2 steps/],
    ["Control+.", /^Stopped/],
    ["Control+Enter", /^Halted\./],
  ]) {
    await page.keyboard.press(key);
    await sees(page, "#status", status);
  }
  assert.deepEqual(
    [await page.textContent("#output"), await page.locator(".cm-line").count()],
    ["A", 2],
  );
});

for (const [device, width, height] of [
  ["laptop", 1366, 768],
  ["phone", 360, 740],
]) {
  for (const colorScheme of ["light", "dark"]) {
    const check = async (page) => {
      await open(page);
      await press(page, "Play");
      await sees(page, "#status", /^Halted/);
      await press(page, "Back");
      await sees(page, "#status", /^Paused/);
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), width);
      const background = await page.evaluate(() => getComputedStyle(document.body).backgroundColor);
      assert.equal(Number(/\d+/.exec(background)) < 128, colorScheme === "dark");
      for (const pane of await page.locator(".pane").all()) {
        const box = await pane.boundingBox();
        assert(box.width > 250 && box.height > 70);
      }
    };
    pageTest(`it fits a ${device}, in ${colorScheme}`, check, {
      colorScheme,
      viewport: { width, height },
    });
  }
}
