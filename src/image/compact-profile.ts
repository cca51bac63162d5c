import { compactCandidates } from "./containers/icc.js";
import { openPixels, type Pixels } from "./pixels.js";

/** Every grey, and a lattice of colours that is closest where the curve is steepest. */
function swatches(): Pixels {
  const steps = [0, 2, 5, 10, 20, 36, 64, 96, 128, 160, 192, 224, 255];
  const colours = steps.flatMap((red) => steps.flatMap((green) => steps.flatMap((blue) => [red, green, blue])));
  const data = Uint8Array.from([...colours, ...Array.from({ length: 256 * 3 }, (_, index) => index / 3)]);
  return { data, width: data.length / 3, height: 1, channels: 3, frames: 1 };
}

/** Keyed by the profile, as a site's screenshots share one or two. */
const known = new Map<string, Promise<Buffer | undefined>>();

/** Returns a much smaller profile that keeps every swatch within one level, or undefined if there is none. */
export function compactProfile(profile: Buffer): Promise<Buffer | undefined> {
  const key = profile.toString("latin1");
  if (!known.has(key))
    known.set(
      key,
      find(profile).catch(() => undefined),
    );
  return known.get(key) as Promise<Buffer | undefined>;
}

async function find(profile: Buffer): Promise<Buffer | undefined> {
  const pixels = swatches();
  // The swatches are compared on both an sRGB and a wide-gamut screen.
  const shown = async (by: Buffer): Promise<Buffer> =>
    Buffer.concat([
      await openPixels(pixels, by).raw().toBuffer(),
      await openPixels(pixels, by).withIccProfile("p3").raw().toBuffer(),
    ]);
  const expected = await shown(profile);
  for (const candidate of compactCandidates(profile).filter(({ length }) => length < profile.length * 0.7)) {
    const actual = await shown(candidate);
    if (expected.every((level, index) => Math.abs(level - (actual[index] as number)) <= 1)) return candidate;
  }
  return undefined;
}
