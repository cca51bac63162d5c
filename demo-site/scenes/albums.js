// Cuts the demo's albums from its pictures: node demo-site/scenes/albums.js. The dates and settings are samples.
import { mkdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import sharp from "sharp";

/** Album, picture, region (left, top, width, height), title, alt text, rating, keywords and focal length. */
const SHOTS = [
  ["Coast", "lighthouse", [0, 0, 2400, 1600], "The headland", "A lighthouse on a headland", 5, "sea lighthouse", 24],
  ["Coast", "lighthouse", [1500, 150, 700, 1050], "The tower", "A red and white tower", 4, "lighthouse", 85],
  ["Coast", "sailboat", [0, 560, 2400, 960], "The crossing", "A boat before the setting sun", 4, "sea sun", 35],
  ["Coast", "sailboat", [1300, 520, 900, 900], "Under sail", "A boat with two sails", 3, "sea", 135],
  [
    "Coast",
    "lighthouse-night",
    [240, 100, 2160, 1215],
    "The beam",
    "A lighthouse's beam at night",
    4,
    "sea lighthouse night",
    28,
  ],
  ["Coast", "lighthouse-night", [100, 100, 880, 1320], "Moonlight", "The moon over the sea", 3, "sea night", 50],
  ["Inland", "balloon", [0, 0, 2400, 1600], "First light", "A balloon above misty hills", 5, "hills sun", 35],
  ["Inland", "balloon", [280, 150, 720, 900], "Rising", "A striped balloon", 4, "", 200],
  ["Inland", "dunes", [0, 300, 2400, 1200], "Noon", "Dunes under the sun", 4, "hills sun", 24],
  ["Inland", "dunes", [1520, 500, 700, 1050], "Saguaro", "A cactus among dunes", 3, "", 105],
  ["Inland", "cabin", [0, 0, 2400, 1600], "Aurora", "A cabin under an aurora", 4, "hills night", 16],
  ["Inland", "cabin", [60, 760, 1080, 810], "The cabin", "A red cabin with a lit window", 3, "night", 70],
];

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const list = (tag, kind, items) =>
  `<${tag}><rdf:${kind}>${items.map((item) => `<rdf:li${kind === "Alt" ? ' xml:lang="x-default"' : ""}>${item}</rdf:li>`).join("")}</rdf:${kind}></${tag}>`;

for (const [index, [album, picture, [left, top, width, height], title, alt, rating, words, focal]] of SHOTS.entries()) {
  const keywords = words.split(" ").filter(Boolean);
  const isNight = keywords.includes("night");
  mkdirSync(here(`../albums/${album}`), { recursive: true });
  await sharp(here(`../images/${picture}.jpg`))
    .extract({ left, top, width, height })
    .resize({ width: 1280, withoutEnlargement: true })
    .withExif({
      IFD2: {
        DateTimeOriginal: `2026:06:${10 + index} ${isNight ? 23 : 11}:30:00`,
        OffsetTimeOriginal: "+02:00",
        FocalLength: `${focal}/1`,
        FNumber: isNight ? "28/10" : "8/1",
        ExposureTime: isNight ? "4/1" : "1/250",
        ISOSpeedRatings: isNight ? "1600" : "100",
      },
    })
    .withXmp(`<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
      <rdf:Description xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:xmp="http://ns.adobe.com/xap/1.0/"
        xmlns:Iptc4xmpCore="http://iptc.org/std/Iptc4xmpCore/1.0/xmlns/" xmp:Rating="${rating}">
      ${list("dc:title", "Alt", [title])}${list("Iptc4xmpCore:AltTextAccessibility", "Alt", [alt])}${list("dc:subject", "Bag", keywords)}
      </rdf:Description></rdf:RDF></x:xmpmeta>`)
    .jpeg({ quality: 88, mozjpeg: true })
    .toFile(here(`../albums/${album}/${title.toLowerCase().replaceAll(" ", "-")}.jpg`));
}
