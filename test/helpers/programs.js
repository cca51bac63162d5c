import { execFileSync, spawnSync } from "node:child_process";

/** For a test that takes its right values from another program. CI requires each. */
export function needs(program, ...versionArguments) {
  const isAbsent = spawnSync(program, versionArguments).status !== 0;
  return { skip: isAbsent && !process.env.REQUIRE_PROGRAMS && `${program} is not on the PATH` };
}

export const NEEDS_EXIFTOOL = needs("exiftool", "-ver");

export function exiftool(...args) {
  return execFileSync("exiftool", args, { encoding: "utf8", maxBuffer: 1e8, stdio: ["ignore", "pipe", "ignore"] });
}
