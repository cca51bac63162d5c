/** Reads a photo's text, date and camera. A sidecar wins over the file, and XMP over other tags, as editors update it. */

import { creditsOf } from "../../../image/metadata/rights.js";
import { numberOf, type Tags, textOf, textsOf, windowsText } from "../../../image/metadata/tags.js";
import type { Xmp } from "../../../image/metadata/xmp.js";
import type { Description } from "../description.js";
import { cameraOf } from "./camera.js";
import { takenOf } from "./date-taken.js";
import { isFiller } from "./default-captions.js";

/** IPTC's dataset numbers. */
const [OBJECT_NAME, KEYWORDS, CAPTION] = [5, 25, 120];

/** A tag of Exif 3.0. */
const IMAGE_TITLE = 0xa436;

export function descriptionOf(tags: Tags, sidecar: Xmp): Omit<Description, "size"> {
  const { exif, iptc } = tags;
  const { authors, copyright } = creditsOf(tags, sidecar);
  const camera = cameraOf(tags, sidecar);
  const inXmp = (name: string): unknown[] => [sidecar[name], tags.xmp[name]];
  const meant = (...values: unknown[]): string | undefined =>
    values.map((value) => textOf(value)).find((text) => text && !isFiller(text, camera));
  // Zero is "not rated", and in a sidecar takes the file's rating back.
  const stars = [...inXmp("xmp:Rating"), exif.Rating].map(numberOf).find((value) => value !== undefined) ?? 0;
  const rating = (isRejected(sidecar) ?? isRejected(tags.xmp)) ? -1 : stars;
  return {
    alt: textOf(...inXmp("iptc:AltTextAccessibility")),
    caption: meant(...inXmp("dc:description"), iptc.get(CAPTION), exif.ImageDescription),
    title: meant(...inXmp("dc:title"), iptc.get(OBJECT_NAME), exif[IMAGE_TITLE], windowsText(exif.XPTitle)),
    keywords: keywordsOf(tags, sidecar),
    rating: rating === -1 || (rating >= 1 && rating <= 5) ? rating : undefined,
    author: authors?.join(", "),
    copyright,
    ...takenOf(tags, sidecar),
    camera,
  };
}

/** Lightroom and digiKam store this flag apart from the rating. Returns undefined if there is no flag. */
function isRejected(xmp: Xmp): boolean | undefined {
  const [pick, label] = [numberOf(xmp["xmpDM:pick"]), numberOf(xmp["digiKam:PickLabel"])];
  return (pick ?? label) === undefined ? undefined : pick === -1 || label === 1;
}

function keywordsOf({ exif, iptc, xmp }: Tags, sidecar: Xmp): string[] | undefined {
  const from = sidecar["dc:subject"] ? sidecar : xmp;
  const written = textsOf(from["dc:subject"] ?? iptc.get(KEYWORDS) ?? windowsText(exif.XPKeywords)?.split(";"));
  // darktable keeps its own notes as keywords, such as darktable|format|jpg.
  const paths = textsOf(from["lr:hierarchicalSubject"]).map((path) => path.split("|"));
  const wordsUnder = (isOwn: boolean): Set<string> =>
    new Set(paths.filter(([root]) => (root === "darktable") === isOwn).flat());
  const [notes, others] = [wordsUnder(true), wordsUnder(false)];
  const isNote = (word: string): boolean => word.startsWith("darktable|") || (notes.has(word) && !others.has(word));
  const keywords = [...new Set(written.filter((word) => !isNote(word)))];
  return keywords.length > 0 ? keywords : undefined;
}
