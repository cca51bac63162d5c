/** A photo's words, date and camera, from its headers. Editors keep XMP up to date, so it wins over IPTC and Exif. */
import ExifReader from "exifreader";
import { FigureError, messageOf } from "../../../core/errors.js";
import type { Camera, Description } from "../../../core/image/description.js";
import type { SourceFormat } from "../../../core/image/formats.js";

interface Tag {
  value?: unknown;
  description?: unknown;
  attributes?: { lang?: string };
}
type Tags = Record<string, Tag | undefined>;

/** What cameras write where a description belongs. */
const FILLER = /^(.*digital camera|sony dsc|default|dcim[\\/].*|exif_jpeg_\w+|cof|hdr)$/i;

/** ExifReader rejects a sound file that has no metadata, and an animated AVIF, with errors of no class of their own. */
const HAS_NONE = /could not locate metadata|^No Exif data|^Invalid image format/;

async function groupsIn(
  input: string | Buffer,
  extent: object = {},
): Promise<Partial<Record<"xmp" | "iptc" | "exif", Tags>>> {
  const options = { ...extent, expanded: true, async: true, excludeTags: { mpf: true, icc: true, thumbnail: true } };
  try {
    return (await ExifReader.load(input as string, options as never)) as object;
  } catch (error) {
    if (HAS_NONE.test(messageOf(error))) return {};
    throw new FigureError("damaged-image", `Its metadata cannot be read (${messageOf(error)}).`, "Export it again.");
  }
}

/** `packet` is the XMP as sharp found it, which in a PNG may be in a kind of chunk where ExifReader does not look. */
export async function readTags(
  file: string,
  format: SourceFormat,
  packet?: Buffer,
): Promise<Omit<Description, "size">> {
  if (/^(svg|gif|bmp|ico)$/.test(format)) return {};
  // Only these formats say at their start where their metadata is. In the others it may follow the pixels.
  const groups = await groupsIn(
    file,
    /^(jpeg|heic|avif)$/.test(format) ? { length: "auto", includeOffsets: true } : {},
  );
  const { iptc = {}, exif = {} } = groups;
  const xmp = groups.xmp ?? (packet && (await groupsIn(asXmpFile(packet))).xmp) ?? {};
  const camera = cameraOf(exif, xmp);
  const isMeant = (text: string | undefined): boolean =>
    text !== undefined && !FILLER.test(text) && text !== camera?.make && text !== camera?.model;
  return {
    alt: textOf(xmp.AltTextAccessibility),
    caption: [xmp.description, iptc["Caption/Abstract"], exif.ImageDescription].map(textOf).find(isMeant),
    title: [xmp.title, iptc["Object Name"], exif.XPTitle].map(textOf).find(isMeant),
    taken: takenOf(exif, xmp, iptc),
    camera,
  };
}

function asXmpFile(packet: Buffer): Buffer {
  return packet.includes("<?xpacket") ? packet : Buffer.concat([Buffer.from('<?xpacket begin=""?>'), packet]);
}

/** Of several languages, the default one. */
function textOf(tag: Tag | undefined): string | undefined {
  const languages = Array.isArray(tag?.value) ? (tag.value as Tag[]).filter((item) => item?.attributes) : [];
  const chosen = languages.find(({ attributes }) => attributes?.lang === "x-default") ?? languages[0] ?? tag;
  const text = typeof chosen?.value === "string" ? chosen.value : chosen?.description;
  return (typeof text === "string" && text.replaceAll("\0", "").trim()) || undefined;
}

/** Exif has a ratio as a pair, and XMP as text. */
function numberOf(tag: Tag | undefined): number | undefined {
  const parts = typeof tag?.value === "string" ? tag.value.split("/") : [tag?.value].flat();
  const [above, below = 1] = parts.map((part) => Number((part as Tag | undefined)?.value ?? part));
  const number = (above ?? 0) / below;
  return Number.isFinite(number) && number > 0 ? number : undefined;
}

function cameraOf(exif: Tags, xmp: Tags): Camera | undefined {
  const text = (name: string): string | undefined => textOf(exif[name]) ?? textOf(xmp[name]);
  const amount = (name: string): number | undefined => {
    const number = numberOf(exif[name]) ?? numberOf(xmp[name]);
    return number && Number(number.toPrecision(4));
  };
  const seconds = amount("ExposureTime");
  const camera: Camera = {
    make: text("Make"),
    model: text("Model"),
    lens: text("LensModel") ?? textOf(xmp.Lens),
    focalLength: amount("FocalLength"),
    aperture: amount("FNumber"),
    exposure: seconds ? (seconds < 0.3 ? `1/${Math.round(1 / seconds)}` : `${seconds}`) : undefined,
    iso: amount("ISOSpeedRatings"),
  };
  return Object.values(camera).some(Boolean) ? camera : undefined;
}

/** Here Exif comes first, as it alone has the fraction of a second that orders a burst. */
function takenOf(exif: Tags, xmp: Tags, iptc: Tags): number | undefined {
  const fraction = textOf(exif.SubSecTimeOriginal);
  const texts = [
    [textOf(exif.DateTimeOriginal), fraction && `.${fraction}`, textOf(exif.OffsetTimeOriginal)].join(""),
    textOf(xmp.DateTimeOriginal),
    textOf(xmp.DateCreated),
    [textOf(iptc["Date Created"]), textOf(iptc["Time Created"])].join("T"),
    textOf(exif.DateTimeDigitized),
    textOf(xmp.CreateDate),
  ];
  return texts.map(instantOf).find(Number.isFinite);
}

/** A time with no zone is taken for UTC, as Eleventy takes a date in front matter, so it is the same on every machine. */
function instantOf(text = ""): number {
  const [, year, month = "01", day = "01", time = "00:00", zone = "Z"] =
    /^(\d{4})(?:[:-](\d\d))?(?:[:-](\d\d))?(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?))?(Z|[+-]\d\d:\d\d)?/.exec(text) ?? [];
  return Date.parse(`${year}-${month}-${day}T${time}${zone}`);
}
