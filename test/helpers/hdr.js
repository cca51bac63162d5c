import sharp from "sharp";
import { painted, quadrants } from "./images.js";
import { importSource } from "./source.js";

const { withGainMap } = await importSource("image/containers/jpeg");

/** The map's level in each quadrant, in reading order. */
export const GAINS = [20, 90, 160, 230];

/** ISO 21496-1's fractions: the two headrooms, then the least and most gain, the gamma and the two offsets. */
function terms(stops) {
  const bytes = Buffer.alloc(61);
  bytes[4] = 0x40;
  for (const [index, value] of [0, stops, 0, stops, 1, 0, 0].entries()) {
    bytes.writeUInt32BE(value * 1000, 5 + index * 8);
    bytes.writeUInt32BE(1000, 9 + index * 8);
  }
  return bytes;
}

/** The quadrants, 400x240, with a gain map of 2.5 stops, and with Exif that holds `SECRET`. */
export async function hdrPhoto(orientation = 1) {
  const map = painted(100, 60, (x, y) => [GAINS[(x < 50 ? 0 : 1) + (y < 30 ? 0 : 2)]]);
  const picture = quadrants(400, 240)
    .withMetadata({ orientation })
    .withExifMerge({ IFD0: { Make: "SECRET" } });
  return withGainMap(await picture.jpeg().toBuffer(), await map.toColourspace("b-w").jpeg().toBuffer(), terms(2.5));
}

/** As libultrahdr reads them: the map, and the headroom in stops that it writes back. */
export async function gainMapOf(jpeg) {
  const { gainMap } = await sharp(jpeg).metadata();
  if (!gainMap) return undefined;
  const { image } = (await sharp(await sharp(jpeg).keepGainMap().jpeg().toBuffer()).metadata()).gainMap;
  const at = image.indexOf("21496:-1") + 22;
  return { map: gainMap.image, stops: image.readUInt32BE(at) / image.readUInt32BE(at + 4) };
}
