/** `metadata: "rights"`: what a file is to carry, and whether that is what files of its name have always carried. */
import { isUtf8 } from "node:buffer";
import { digest } from "../../../common/digest.js";
import { creditsOf } from "../../../features/albums/process/describe.js";
import { exifIn } from "../../../image/containers/exif.js";
import type { Rights } from "../../../image/containers/tiff.js";
import { tagsForFigure } from "../../../image/metadata/tags.js";
import { readXmp } from "../../../image/metadata/xmp.js";
import type { Original } from "../../../image/original.js";
import { isUnusual } from "../../../image/strip.js";
import type { Questions } from "../../../worker/protocol.js";

const LONGEST = 2000;

/** Exif parts its names with semicolons. */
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

/** Names were given for what 1.2.0 wrote: Exif before XMP, unless only XMP went beyond ASCII, and a list run together. */
export function rightsNaming(original: Original): Questions["rightsNaming"]["answer"] {
  const { metadata, bytes } = original;
  const exif = exifIn(metadata?.format === "tiff" ? bytes : metadata?.exif, true);
  const inXmp = metadata?.xmp ? readXmp(metadata.xmp).runTogether : {};
  const chosen = (tag: unknown, property: string, keyword: string): string | undefined => {
    const texts = [
      Buffer.isBuffer(tag) ? tag.toString(isUtf8(tag) ? "utf8" : "latin1") : tag,
      asOneLine(inXmp[property]),
      metadata?.comments?.find((comment) => comment.keyword === keyword)?.text,
    ].flatMap((text) => `${text ?? ""}`.replaceAll("\0", " ").trim().slice(0, LONGEST) || []);
    return texts.find((text) => /[^ -~]/.test(text)) ?? texts[0];
  };
  const named = {
    artist: chosen(exif.Artist, "dc:creator", "Author"),
    copyright: chosen(exif.Copyright, "dc:rights", "Copyright"),
  };
  const now = JSON.stringify(rightsOf(original) ?? {});
  return { isUnusual: isUnusual(named), correction: now === JSON.stringify(named) ? undefined : digest(now) };
}
