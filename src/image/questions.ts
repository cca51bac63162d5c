/** Answers the questions about a source's pixels that planning asks before any file exists. */
import sharp, { type Sharp } from "sharp";
import { fullRegion, type Region, type SourceFile, withLongestSide } from "../common/source.js";
import type { Preview } from "../plan/placeholder.js";
import type { Point, Strategy } from "../request/geometry.js";
import { readUnchanged } from "../system/read.js";
import type { Header, Questions } from "../worker/protocol.js";
import { compactProfile } from "./compact-profile.js";
import { hdrKindOf } from "./gain-map.js";
import type { Original } from "./original.js";
import { openPixels, READ_OPTIONS } from "./pixels.js";
import { type ImageInput, VariantEncoder } from "./variants.js";

/** The longest side of a blur is the one of these that comes nearest to the picture's shape. */
const BLUR_SIDES = [20, 21, 19, 22, 18, 23, 17, 24, 16, 15, 14];

/** This keeps a placeholder within 600 bytes, with base64 and the CSS around it. */
const BLUR_BYTES = 350;

function variantsOf(source: ImageInput): VariantEncoder {
  return new VariantEncoder(
    source,
    (step) => step(),
    () => Promise.reject(new Error("a small copy has no transform")),
  );
}

function originalOf(source: SourceFile): Promise<Original> {
  return variantsOf(source).original();
}

type QuestionHandler<Asked extends Questions[keyof Questions]> = (
  source: SourceFile,
  details: Asked["details"],
) => Promise<Asked["answer"]>;

export const ANSWERS: { [Name in Exclude<keyof Questions, "clip">]: QuestionHandler<Questions[Name]> } = {
  decodes,
  focus: (source, { aspect, strategy }) => findFocus(source, aspect, strategy),
  preview: (source, { region }) => preview(source, region),
  subjects: async (source) => (await import("./metadata/subjects.js")).subjectsOf(await originalOf(source)),
  hdr: async (source) => hdrKindOf(await originalOf(source), source.info.format),
  hasCompactProfile: (source) =>
    originalOf(source).then(async ({ profile }) => Boolean(profile && (await compactProfile(profile)))),
  header: (source, { input }) => header(source, input),
  thumbnail: (source, { side }) => thumbnail(source, side),
};

/** Returns sharp's header, or our own info where sharp cannot read the file. */
async function header(source: SourceFile, input: object): Promise<Header> {
  const { info } = source;
  const read = await sharp(readUnchanged(source), { ...READ_OPTIONS, ...input })
    .metadata()
    .catch(() => undefined);
  const size = read && info.format === "svg" ? read : info;
  return { width: size.width, height: size.height, hasAlpha: read?.hasAlpha ?? info.transparent };
}

/** A region at a small size, upright and in sRGB. */
async function smallCopy(source: ImageInput, region: Region, side: number): Promise<Sharp> {
  const variants = variantsOf(source);
  const pixels = await variants.pixels({ region, ...withLongestSide(region, side) }, false);
  return openPixels(pixels, (await variants.outputMetadata({ mode: "still", keepRights: false })).profile);
}

export async function decodes(source: ImageInput): Promise<true> {
  await smallCopy(source, fullRegion(source.info), 8);
  return true;
}

/** The focus is found once for all sizes, as asking sharp at each size could crop each one differently. */
async function findFocus(source: SourceFile, aspect: number, strategy: Strategy): Promise<Point> {
  const side = 512;
  const whole = withLongestSide(source.info, side);
  const width = Math.max(1, Math.min(whole.width, Math.round(whole.height * aspect)));
  const height = Math.max(1, Math.min(whole.height, Math.round(whole.width / aspect)));
  const image = await smallCopy(source, fullRegion(source.info), side);
  const { info } = await image
    .resize(width, height, { position: strategy })
    .raw()
    .toBuffer({ resolveWithObject: true });
  return {
    x: (Math.abs(info.cropOffsetLeft ?? 0) + width / 2) / whole.width,
    y: (Math.abs(info.cropOffsetTop ?? 0) + height / 2) / whole.height,
  };
}

async function preview(source: SourceFile, region: Region): Promise<Preview> {
  const errorAt = (side: number): number => {
    const { width, height } = withLongestSide(region, side);
    return Math.round(1e4 * Math.abs(Math.log((width * region.height) / (height * region.width))));
  };
  const [side] = BLUR_SIDES.toSorted((a, b) => errorAt(a) - errorAt(b));
  const image = (await smallCopy(source, region, side as number)).removeAlpha();
  const data = await image.clone().raw().toBuffer();
  const mean = (channel: number): number =>
    Math.round(data.reduce((sum, value, index) => sum + (index % 3 === channel ? value : 0), 0) / (data.length / 3));
  let blur = Buffer.alloc(0);
  for (const quality of [70, 40, 1]) {
    blur = await image.clone().blur(0.8).webp({ quality, smartSubsample: true }).toBuffer();
    if (blur.length <= BLUR_BYTES) break;
  }
  return { colour: [0, 1, 2].map(mean), blur: blur.toString("base64") };
}

/** A WebP in base64, for the report. */
async function thumbnail(source: SourceFile, side: number): Promise<string> {
  const image = await smallCopy(source, fullRegion(source.info), side);
  return (await image.webp({ quality: 55 }).toBuffer()).toString("base64");
}
