import { numberOf, type Tags, textOf } from "../../../image/metadata/tags.js";
import type { Xmp } from "../../../image/metadata/xmp.js";
import type { Camera, Location } from "../description.js";

/** The most that Exif's older tag for the ISO can hold. */
const CLIPPED_ISO = 65_535;

export function cameraOf({ exif, xmp }: Tags, sidecar: Xmp): Camera | undefined {
  const valuesOf = (tag: string, ...names: string[]): unknown[] => [
    ...names.map((name) => sidecar[name]),
    exif[tag],
    ...names.map((name) => xmp[name]),
  ];
  const amountsOf = (tag: string, ...names: string[]): number[] =>
    valuesOf(tag, `exif:${tag}`, ...names).flatMap((value) => Math.max(0, numberOf(value) ?? 0) || []);
  const rounded = (tag: string): number | undefined => amountsOf(tag).map((amount) => Number(amount.toPrecision(4)))[0];
  const speeds = ["ISOSpeedRatings", "RecommendedExposureIndex", "ISOSpeed"].flatMap((tag) =>
    amountsOf(tag, "exifEX:PhotographicSensitivity", `exifEX:${tag}`),
  );
  const camera: Camera = {
    make: textOf(...valuesOf("Make", "tiff:Make")),
    model: textOf(...valuesOf("Model", "tiff:Model")),
    lens: textOf(...valuesOf("LensModel", "exifEX:LensModel", "aux:Lens")),
    focalLength: rounded("FocalLength"),
    aperture: rounded("FNumber"),
    exposure: amountsOf("ExposureTime").map(formatExposure)[0],
    iso: speeds.find((speed) => speed !== CLIPPED_ISO) ?? speeds[0],
  };
  return Object.values(camera).some(Boolean) ? camera : undefined;
}

function formatExposure(seconds: number): string {
  const isFraction = seconds < 0.2501 || Math.abs(1 / seconds - 3) < 0.05;
  return isFraction ? `1/${Math.round(1 / seconds)}` : `${Number(seconds.toFixed(1))}`;
}

export function locationOf({ exif, xmp }: Tags, sidecar: Xmp): Location | undefined {
  const inExif = (tag: string): string => `${exif[tag]}${exif[`${tag}Ref`] ?? ""}`;
  // Apple Photos writes the hemisphere apart, as Exif does.
  const inXmp = (from: Xmp) => (tag: string) => {
    const degrees = textOf(from[`exif:${tag}`]) ?? "";
    return /[NESW]$/i.test(degrees) ? degrees : degrees + (textOf(from[`exif:${tag}Ref`])?.[0] ?? "");
  };
  return (
    [inXmp(sidecar), inExif, inXmp(xmp)]
      .map((read) => ({ latitude: degreesIn(read("GPSLatitude")), longitude: degreesIn(read("GPSLongitude")) }))
      // A phone with no fix writes zeros.
      .find(
        ({ latitude, longitude }) => Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180 && (latitude || longitude),
      )
  );
}

/** Parses degrees, minutes and seconds with commas between them, followed by the hemisphere. */
function degreesIn(text = ""): number {
  const [degrees = Number.NaN, minutes = 0, seconds = 0] = text.split(",").map(Number.parseFloat);
  const sign = /[SW]\W*$/i.test(text) || degrees < 0 ? -1 : 1;
  return sign * Number((Math.abs(degrees) + minutes / 60 + seconds / 3600).toFixed(8));
}
