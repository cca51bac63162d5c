/** Reads when a photo was taken. */

import { type Tags, textOf } from "../../../image/metadata/tags.js";
import type { Xmp } from "../../../image/metadata/xmp.js";
import type { Description } from "../description.js";

interface Time {
  /** ISO 8601, to the second, or as far as the file says. */
  clock: string;
  fraction?: string;
  offset?: string;
}

/** exif-reader gives this date for the zeros that a camera with no clock writes. */
const UNSET = Date.UTC(0, -1, 0);

/** exif-reader has no name for it in the photo's own directory. */
const TIME_ZONE_OFFSET = 0x882a;

const WRITTEN =
  /^(\d{4})(?:[:-]?(\d\d))?(?:[:-]?(\d\d))?(?:[T ](\d\d):?(\d\d)(?::?(\d\d)(\.\d+)?)?)?(?:(Z)|([+-]\d\d):?(\d\d))?/;

function timeOf(text = ""): Time | undefined {
  const [, year, month, day, hour, minute, second = "00", fraction, utc, hours, minutes] = WRITTEN.exec(text) ?? [];
  const clock = [year, month, day].filter(Boolean).join("-") + (hour ? `T${hour}:${minute}:${second}` : "");
  const time = { clock, fraction, offset: hour && (utc ?? (hours && `${hours}:${minutes}`)) };
  return Number(year) > 0 && Number.isFinite(instantOf(time)) ? time : undefined;
}

/** A time with no zone is taken for UTC, as Eleventy takes a date in front matter, so it is the same on every machine. */
function instantOf({ clock, fraction = "", offset = "Z" }: Time): number {
  return Date.parse(clock.includes("T") ? clock + fraction + offset : clock);
}

function inExif(date: unknown, fraction: unknown, offset: unknown): string | undefined {
  if (!(date instanceof Date) || date.getTime() === UNSET) return undefined;
  const digits = /^\d+$/.exec(textOf(fraction) ?? "");
  return date.toISOString().slice(0, 19) + (digits ? `.${digits}` : "") + (textOf(offset) ?? "");
}

function wholeHours(value: unknown): string | undefined {
  const [hours] = [value].flat();
  return typeof hours === "number" ? `${hours < 0 ? "-" : "+"}${`${Math.abs(hours)}`.padStart(2, "0")}:00` : undefined;
}

export function takenOf({ exif, xmp, iptc }: Tags, sidecar: Xmp): Pick<Description, "taken" | "instant"> {
  const original = exif.DateTimeOriginal;
  const inXmp = (from: Xmp, ...names: string[]): (string | undefined)[] => names.map((name) => textOf(from[name]));
  // IPTC's time must have a zone, so editors write zeros for none. Another tag has to confirm them.
  const inIptc = (date: number, time: number): string =>
    [date, time].map((dataset) => textOf(iptc.get(dataset))?.replace(/[+-]00:?00$/, "")).join("T");
  const [time, ...others] = [
    ...inXmp(sidecar, "exif:DateTimeOriginal", "photoshop:DateCreated"),
    inExif(original, exif.SubSecTimeOriginal, exif.OffsetTimeOriginal),
    ...inXmp(xmp, "exif:DateTimeOriginal", "photoshop:DateCreated"),
    inIptc(55, 60),
    ...inXmp(sidecar, "xmp:CreateDate"),
    inExif(exif.DateTimeDigitized ?? original, exif.SubSecTimeDigitized, exif.OffsetTimeDigitized),
    ...inXmp(xmp, "xmp:CreateDate", "exif:DateTimeDigitized"),
    inIptc(62, 63),
    inExif(original, undefined, wholeHours(exif.TimeZoneOffset ?? exif[TIME_ZONE_OFFSET])),
  ].flatMap((text) => timeOf(text) ?? []);
  if (!time) return {};
  // Another tag's offset counts only for the same moment: an editor writes that of the day and place of editing.
  const modified = timeOf(inExif(exif.DateTime ?? original, undefined, exif.OffsetTime));
  for (const other of [...others, modified].filter((each) => each?.clock === time.clock)) {
    time.offset ??= other?.offset;
    if (!Number(time.fraction)) time.fraction = other?.fraction;
  }
  return { taken: time.clock + (time.offset ?? ""), instant: instantOf(time) };
}
