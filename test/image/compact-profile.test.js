import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { test } from "node:test";
import sharp from "sharp";
import { lean } from "../../dist/index.js";
import { filesOf, workshop } from "../helpers/figures.js";
import { assertNear, CAR, quadrants } from "../helpers/images.js";
import { importSource } from "../helpers/source.js";

const { stripPng } = await importSource("image/containers/png");
const { make, plan } = workshop();
const urlsOf = (figure) => filesOf(figure).flatMap(({ url, hdr }) => (hdr ? [] : url.replace(/image\d+/, "")));

test("lean swaps a display profile for a small one, in copies too, with the same colours", async () => {
  const { profileFor } = await importSource("image/containers/icc");
  const { stripJpeg } = await importSource("image/containers/jpeg");
  // A screen's calibration tables follow its colours, and no browser reads them.
  const display = Buffer.concat([profileFor({ primaries: 12, transfer: 13 }), randomBytes(3000)]);
  display.writeUInt32BE(display.length);
  const picture = quadrants(64, 64);
  for (const source of [
    stripPng(await picture.clone().png().toBuffer(), display),
    stripJpeg(await picture.clone().jpeg().toBuffer(), display),
  ]) {
    const fields = { widths: [32, 64], formats: "webp, auto" };
    const [small, usual] = [
      filesOf(await make(source, { ...fields, compactProfile: lean.compactProfile })),
      filesOf(await make(source, fields)),
    ];
    for (const [index, { buffer, url }] of small.entries()) {
      assert.ok(buffer.length < usual[index].bytes - 2500, url);
      assertNear(
        await sharp(buffer).raw().toBuffer(),
        [...(await sharp(usual[index].buffer).raw().toBuffer())],
        1,
        url,
      );
    }
  }
  assert.deepEqual(urlsOf(await plan(CAR, { compactProfile: true })), urlsOf(await plan(CAR)));
});
