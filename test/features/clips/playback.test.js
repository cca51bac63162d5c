import assert from "node:assert/strict";
import { test } from "node:test";
import { inTab, NEEDS_BROWSER, serveFolder } from "../../helpers/browser.js";
import { made, NEEDS_FFMPEG, stillOf } from "../../helpers/clips.js";
import { documentOf } from "../../helpers/html.js";
import { assertCorners, quadrants } from "../../helpers/images.js";
import { built } from "../../helpers/site.js";

test("a clip fits a phone, loads only its poster, and plays", {
  skip: NEEDS_BROWSER.skip || NEEDS_FFMPEG.skip,
}, async (t) => {
  const site = await built({
    "a.webm": made(
      "a.webm",
      stillOf(await quadrants(600, 400).png().toBuffer()),
      "-pix_fmt yuv420p -deadline realtime",
    ),
    "en.vtt": "WEBVTT\n\n00:00.900 --> 00:01.000\nHello",
    "index.njk": documentOf('{% picture "/a.webm", "Waves" %}', "body{margin:0}"),
    "auto.njk": documentOf('{% picture "/a.webm", "Waves", autoplay=true, subtitles="/en.vtt" %}'),
  });
  const server = await serveFolder(site.path("_site"));
  t.after(server.close);
  await inTab({ width: 390 }, async (tab, requested) => {
    const video = tab.locator("video");
    const assertBox = async () => assert.deepEqual(await video.boundingBox(), { x: 0, y: 0, width: 390, height: 260 });
    await tab.route("**/*.webp", (route) => assertBox().finally(() => route.continue()), { times: 1 });
    await tab.goto(server.origin, { waitUntil: "networkidle" });
    assert.deepEqual(requested, ["a-600.webp"]);
    await assertBox();
    const session = await tab.context().newCDPSession(tab);
    const { nodes } = await session.send("Accessibility.getFullAXTree");
    assert.equal(nodes.find(({ role }) => role?.value === "Video").name.value, "Waves");

    await video.evaluate((element) => Object.assign(element, { muted: true, controls: false }).play());
    await tab.waitForFunction(() => document.querySelector("video").currentTime > 0);
    await assertBox();
    await assertCorners(await video.screenshot());

    await tab.goto(`${server.origin}/auto/`);
    await tab.waitForFunction(() => {
      const { currentTime, controls, textTracks } = document.querySelector("video");
      return currentTime > 0 && controls && textTracks[0].cues?.[0]?.text === "Hello";
    });
  });
});
