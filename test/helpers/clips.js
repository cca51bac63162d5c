import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { needs } from "./programs.js";
import { temporaryFolder } from "./site.js";

export const NEEDS_FFMPEG = needs("ffmpeg", "-version");

const folder = temporaryFolder();
let count = 0;

export function saved(bytes, name = "clip") {
  const file = join(folder, `${++count}-${name}`);
  writeFileSync(file, bytes);
  return file;
}

function run(...args) {
  return execFileSync("ffmpeg", ["-v", "error", "-nostdin", "-y", ...args], { maxBuffer: 1e8 });
}

/** What ffmpeg writes to a file of this name. A list is passed as it is, and a string by its words. */
export function made(name, ...args) {
  const file = saved("", name);
  run(...args.flatMap((each) => (Array.isArray(each) ? each : each.split(" "))), file);
  return readFileSync(file);
}

/** The arguments for a second of one picture. */
export const stillOf = (picture) => [..."-loop 1 -framerate 10 -t 1 -i".split(" "), saved(picture, "still.png")];

export function probed(bytes) {
  const args = [..."-v error -of json -show_streams -show_format -show_chapters".split(" "), saved(bytes)];
  const { streams, ...rest } = JSON.parse(execFileSync("ffprobe", args));
  return { video: streams[0], streams, ...rest };
}

/** As a PNG, with no turn applied that the file asks for. */
export async function frameOf(bytes, time = 0) {
  const { width, height } = probed(bytes).video;
  const rgb = "-frames:v 1 -vf scale=flags=accurate_rnd+full_chroma_int -pix_fmt rgb24 -f rawvideo -".split(" ");
  const pixels = run("-noautorotate", "-i", saved(bytes), "-ss", `${time}`, ...rgb);
  return sharp(pixels, { raw: { width, height, channels: 3 } })
    .png()
    .toBuffer();
}

/** Of every decoded frame. */
export const checksumOf = (bytes) => String(run("-i", saved(bytes), ..."-an -f md5 -".split(" ")));

/** In seconds, in order. */
export function frameTimesOf(bytes) {
  const args = [..."-v error -select_streams v:0 -show_entries packet=pts_time -of json".split(" "), saved(bytes)];
  return JSON.parse(execFileSync("ffprobe", args))
    .packets.map(({ pts_time }) => Number(pts_time))
    .sort((a, b) => a - b);
}
