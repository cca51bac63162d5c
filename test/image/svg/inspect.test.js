import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { gzipSync } from "node:zlib";
import { listImages } from "../../../dist/index.js";
import { filesOf, workshop } from "../../helpers/figures.js";
import { assertCorners, assertNear, BLUE, colourAt, describeFile, flat, RED } from "../../helpers/images.js";

const { make } = workshop();
const formatsOf = (figure) => Object.keys(figure.files);

describe("SVG", () => {
  const svg = (
    attributes,
    body = '<rect width="5" height="10" fill="#dc1e1e"/><rect x="5" width="15" height="10" fill="#1e3cdc"/>',
  ) => `<svg xmlns="http://www.w3.org/2000/svg" ${attributes}>${body}</svg>`;
  const plain = svg('viewBox="0 0 20 10"');

  test("stays SVG, with the size a browser gives it", async () => {
    const SIZES = [
      [plain, 20, 10],
      [svg('width="2in" height="72pt"'), 192, 96],
      [svg('width="100%" height="100%" viewBox="-5,-5,30,60"'), 30, 60],
      [svg("height='5e1' viewBox='0 0 20 10'"), 100, 50],
      [
        `\uFEFF<?xml version="1.0"?>\n<!-- <html> <svg width="1"> -->\n<!DOCTYPE svg [<!ENTITY a "b">]>\n${plain}`,
        20,
        10,
      ],
    ];
    for (const [text, width, height] of SIZES) {
      const [file, ...others] = filesOf(await make(text));
      assert.deepEqual(
        [file.format, file.width, file.height, file.buffer.toString(), others],
        ["svg", width, height, text.slice(text.indexOf("<svg xmlns")).replaceAll("'", '"'), []],
      );
    }
    for (const bytes of [
      gzipSync(plain),
      Buffer.from(`\uFEFF${plain}`, "utf16le"),
      plain.replace(/ xmlns="[^"]*"/, ""),
    ]) {
      assert.equal(filesOf(await make(bytes))[0].buffer.toString(), plain);
    }
    assert.deepEqual(formatsOf(await workshop({ formats: "avif, jpeg" }).plan(plain)), ["svg"]);
  });

  test("is rasterised sharply when the request names raster formats, or crops", async () => {
    const [large] = filesOf(await make(plain, { formats: "png", widths: [2000] }));
    assert.deepEqual(await describeFile(large.buffer), { type: "image/png", width: 2000, height: 1000 });
    assertNear(await colourAt(large.buffer, 499.5 / 2000, 0.5), RED, 2);
    assertNear(await colourAt(large.buffer, 500.5 / 2000, 0.5), BLUE, 2);
    const cropped = await make(plain, { aspect: "2/5", focus: "left", widths: [200] });
    assert.deepEqual([formatsOf(cropped), cropped.img.height], [["webp", "jpeg"], 500]);
    await assertCorners(cropped.files.jpeg[0].buffer, [RED, RED, RED, RED]);
  });

  test("in a legacy encoding becomes UTF-8", async () => {
    const text = `<?xml version="1.0" encoding="GBK"?>${svg('viewBox="0 0 20 10"', "<title>\xd6\xd0</title>")}`;
    assert.equal(
      String(filesOf(await make(Buffer.from(text, "latin1")))[0].buffer),
      svg('viewBox="0 0 20 10"', "<title>中</title>"),
    );
  });

  test("may hold more than 10 MB in one attribute", async () => {
    const huge = svg(`viewBox="0 0 20 10" data-layer="${"a".repeat(11e6)}"`);
    assertNear(await colourAt(filesOf(await make(huge, { formats: "png", widths: [40] }))[0].buffer, 0.9, 0.5), BLUE);
  });

  test("loses its metadata, its editor's paths and its photos' Exif", async () => {
    const photo = await flat(RED, 8, 8)
      .withExif({ IFD0: { Make: "SECRET" } })
      .jpeg()
      .toBuffer();
    const text = svg(
      'viewBox="0 0 8 8" xmlns:sodipodi="s" sodipodi:docname="SECRET.svg"',
      `<metadata>SECRET</metadata><image width="8" height="8" href="data:image/jpeg;base64,${photo.toString("base64")}"/>`,
    );
    const [{ buffer }] = filesOf(await make(text));
    assert.ok(
      !buffer.includes("SECRET") && !Buffer.from(/base64,([^"]+)/.exec(buffer)[1], "base64").includes("SECRET"),
    );
    assertNear(await colourAt(buffer, 0.5, 0.5), RED);
  });
});

test("an SVG's root may follow any amount of comment", async () => {
  const svg = `<?xml version="1.0"?><!-- <p> ${"x".repeat(200_000)} --><svg xmlns="http://www.w3.org/2000/svg" width="30" height="20"/>`;
  const { figures, save } = workshop();
  const src = save(svg);
  assert.equal((await figures.data({ src })).img.width, 30);
  assert.equal((await listImages(src, { cacheDir: false }))[0].size.width, 30);
});
