/** Best first: browsers take the first type they support. `maxSide` is the format's own limit, in pixels. */
export const FORMATS = {
  svg: { type: "image/svg+xml", extension: "svg", maxSide: Number.POSITIVE_INFINITY },
  avif: { type: "image/avif", extension: "avif", maxSide: 16_384 },
  webp: { type: "image/webp", extension: "webp", maxSide: 16_383 },
  jpeg: { type: "image/jpeg", extension: "jpg", maxSide: 65_500 },
  gif: { type: "image/gif", extension: "gif", maxSide: 65_535 },
  png: { type: "image/png", extension: "png", maxSide: Number.POSITIVE_INFINITY },
} as const;

export type Format = keyof typeof FORMATS;
export type RasterFormat = Exclude<Format, "svg">;
export type RequestedFormat = Format | "auto";
export type SourceFormat = Format | "heic" | "tiff" | "bmp" | "ico";

const FORMAT_NAMES = Object.keys(FORMATS) as Format[];
export const RASTER_FORMATS = FORMAT_NAMES.filter((format): format is RasterFormat => format !== "svg");

export function isFormat(name: string): name is Format {
  return Object.hasOwn(FORMATS, name);
}

/** Matches image extensions, for code that cannot read the file. Everywhere else the content decides the type. */
export const IMAGE_ENDING = "\\.(?:jpe?g|jfif|png|webp|avif|gif|svgz?|hei[cf]|tiff?|bmp|ico|jxl)";

const IMAGE_NAME = new RegExp(`${IMAGE_ENDING}$`, "i");

export function hasImageName(path: string): boolean {
  return IMAGE_NAME.test(path);
}

export const CLIP_ENDING = "\\.(?:mp4|m4v|mov|webm)";

/** A URL's query and fragment do not count. */
export function hasClipName(src: string): boolean {
  return new RegExp(`${CLIP_ENDING}($|[?#])`, "i").test(src);
}
