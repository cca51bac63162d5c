/** Reads the artist and the copyright that `metadata: "rights"` keeps. */

import type { Rights } from "../containers/tiff.js";
import type { Original } from "../original.js";
import { type Tags, tagsForFigure, textOf, textsOf, windowsText } from "./tags.js";
import type { Xmp } from "./xmp.js";

/** Two of IPTC's dataset numbers, and a tag of Exif 3.0. */
const [BY_LINE, COPYRIGHT, PHOTOGRAPHER] = [80, 116, 0xa437];

const LONGEST = 2000;

/** Exif separates names with semicolons. */
function asOneLine(text: string | undefined): string | undefined {
  return text
    ?.split("\n")
    .flatMap((line) => line.trim() || [])
    .join("; ")
    .slice(0, LONGEST);
}

export function rightsOf({ metadata, bytes }: Original): Rights | undefined {
  const { authors, copyright } = creditsOf(tagsForFigure(metadata, bytes));
  return authors || copyright ? { artist: asOneLine(authors?.join("; ")), copyright: asOneLine(copyright) } : undefined;
}

export function creditsOf(
  { exif, iptc, xmp, texts }: Tags,
  sidecar: Xmp = {},
): { authors?: string[]; copyright?: string } {
  const authors = [
    sidecar["dc:creator"],
    xmp["dc:creator"],
    iptc.get(BY_LINE),
    exif.Artist,
    exif[PHOTOGRAPHER],
    windowsText(exif.XPAuthor),
  ];
  return {
    authors: [...authors, texts.Author].map(textsOf).find((names) => names.length > 0),
    copyright: textOf(sidecar["dc:rights"], xmp["dc:rights"], iptc.get(COPYRIGHT), exif.Copyright, texts.Copyright),
  };
}
