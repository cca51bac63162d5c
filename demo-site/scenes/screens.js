// Makes the pictures of the demo's "Screens" page: npx tsx demo-site/scenes/screens.js.
import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import sharp from "sharp";
import { withGainMap } from "../../src/engine/shared/containers/jpeg.ts";

const image = (name) => fileURLToPath(new URL(`../images/${name}`, import.meta.url));

function chart(paper, ink, bar) {
  const bars = [90, 150, 120, 210, 260, 190].map(
    (
      height,
      index,
    ) => `<rect x="${60 + index * 82}" y="${340 - height}" width="56" height="${height}" rx="6" fill="${bar}"/>
      <text x="${88 + index * 82}" y="368" text-anchor="middle">${"Jan Feb Mar Apr May Jun".split(" ")[index]}</text>`,
  );
  return Buffer.from(`<svg xmlns="http://www.w3.org/2000/svg" width="1200" height="800" viewBox="0 0 600 400" font-family="sans-serif" font-size="15" fill="${ink}">
    <rect width="600" height="400" fill="${paper}"/><text x="60" y="48" font-size="21">A sample chart</text>${bars.join("")}</svg>`);
}
await sharp(chart("#f1ebe0", "#20232e", "#b3362b")).toFile(image("chart@2x.png"));
await sharp(chart("#1c2130", "#e9ebf2", "#7fdcc3")).toFile(image("chart-dark@2x.png"));

// The sun and its path on the water become up to four times as bright.
const boat = sharp(image("sailboat.jpg")).resize(1280);
const map = sharp(await boat.clone().extractChannel("green").png().toBuffer())
  .resize(320)
  .linear(3, -510);
const terms = Buffer.alloc(61);
terms[4] = 0x40;
// ISO 21496-1's fractions: the two headrooms and the least and most gain, in stops, then the gamma and the two offsets.
for (const [index, value] of [0, 2, 0, 2, 1, 0, 0].entries()) terms.set([0, 0, 0, value, 0, 0, 0, 1], 5 + index * 8);
writeFileSync(
  image("sailboat-hdr.jpg"),
  withGainMap(await boat.jpeg({ quality: 90 }).toBuffer(), await map.toColourspace("b-w").jpeg().toBuffer(), terms),
);

await sharp(image("dunes.jpg"))
  .resize(1280)
  .withXmp(`<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description
    xmlns:mwg-rs="http://www.metadataworkinggroup.com/schemas/regions/" xmlns:stArea="http://ns.adobe.com/xmp/sType/Area#">
    <mwg-rs:Regions rdf:parseType="Resource"><mwg-rs:RegionList><rdf:Bag><rdf:li><rdf:Description mwg-rs:Type="Focus">
    <mwg-rs:Area stArea:x="0.78" stArea:y="0.64" stArea:w="0.18" stArea:h="0.5" stArea:unit="normalized"/>
    </rdf:Description></rdf:li></rdf:Bag></mwg-rs:RegionList></mwg-rs:Regions></rdf:Description></rdf:RDF></x:xmpmeta>`)
  .jpeg({ quality: 88, mozjpeg: true })
  .toFile(image("dunes-marked.jpg"));
