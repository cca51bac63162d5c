import { execFileSync } from "node:child_process";
import { dirname, join } from "node:path";
import { temporaryFolder } from "./site.js";

/** The folder that holds this version of Node: the running one's, or that of conda-forge's build. */
export function folderOfNode(version) {
  return process.version.startsWith(`v${version}.`) ? dirname(process.execPath) : join(installed(version), "bin");
}

export function nodeForWindows(version) {
  return join(installed(version, "--platform=win-64"), "node.exe");
}

function installed(version, ...flags) {
  const prefix = join(temporaryFolder(), "node");
  const channel = ["--override-channels", "--channel=conda-forge"];
  const command = ["create", "--quiet", "--yes", "--prefix", prefix, ...channel, ...flags, `nodejs=${version}`];
  try {
    execFileSync("micromamba", command, { stdio: "inherit" });
  } catch (cause) {
    throw new Error(`Node ${version} could not be installed from conda-forge. That needs micromamba.`, { cause });
  }
  return prefix;
}
