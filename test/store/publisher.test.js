import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { test } from "node:test";
import sharp from "sharp";
import { workshop } from "../helpers/figures.js";

test("a file above the 25 MiB that Cloudflare Pages takes gets a warning", async (context) => {
  const warn = context.mock.method(console, "warn", () => {});
  const raw = { width: 3000, height: 3000, channels: 3 };
  const noise = await sharp(randomBytes(27e6), { raw }).png({ compressionLevel: 0 }).toBuffer();
  const shop = workshop({ sharp: { png: { compressionLevel: 0, palette: false } } });
  const src = shop.save(noise, "noise.png");
  for (const width of [30, 3000])
    await shop.figures.data({ src, formats: "png", widths: [width] }, { output: "files" });
  assert.equal(warn.mock.callCount(), 1);
  assert.match(warn.mock.calls[0].arguments[0], /noise\.png: Its file is 25\.\d MiB.*Cloudflare Pages/);
});
