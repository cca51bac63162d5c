import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { BenchSite, cold, inTurn, SCRATCH } from "./sites.js";

const ffmpeg = (...args) => execFileSync("ffmpeg", ["-v", "error", "-y", ...args.flatMap((each) => each.split("|"))]);

/** In megabytes, of all that this process has started. ffmpeg is no Node, so the usual probe cannot hear from it. */
function memoryNow() {
  const rows = execFileSync("ps", ["-eo", "pid=,ppid=,rss="], { encoding: "utf8" }).trim().split("\n");
  const all = rows.map((row) => row.trim().split(/\s+/).map(Number));
  const below = (parent) => all.reduce((sum, [pid, ppid, size]) => sum + (ppid === parent ? size + below(pid) : 0), 0);
  return below(process.pid) / 1024;
}

async function built(site) {
  let memory = 0;
  const timer = setInterval(() => {
    memory = Math.max(memory, memoryNow());
  }, 200);
  const { wall } = await cold(site).finally(() => clearInterval(timer));
  const mp4 = readdirSync(join(site.dir, "_site/img")).find((name) => name.endsWith(".mp4"));
  return { wall, memory, kB: statSync(join(site.dir, "_site/img", mp4)).size / 1000 };
}

export async function clips({ samples, runs, print }) {
  const folder = join(samples, "clips");
  if (!existsSync(folder)) return console.log(`  Skipped: ${folder} is absent.`);
  // Noise makes ten seconds weigh over 500 MB.
  const [part, large] = ["part.mp4", "500-MB.mp4"].map((name) => join(SCRATCH, name));
  ffmpeg("-f|lavfi|-i|testsrc2=s=1920x1080:r=30:d=2,noise=alls=60:allf=t|-preset|ultrafast|-crf|14", part);
  ffmpeg("-stream_loop|4|-i", part, "-c|copy", large);
  for (const file of [...readdirSync(folder).map((name) => join(folder, name)), large]) {
    const [result] = await inTurn(
      [new BenchSite("ours", [file], { gifAsVideo: true })],
      file === large ? 1 : runs,
      built,
    );
    print(file.split(/[\\/]/).at(-1).slice(0, 19), result, { kB: statSync(file).size / 1000 });
  }
}
