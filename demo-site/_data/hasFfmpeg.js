import { spawnSync } from "node:child_process";

export default () => spawnSync(process.env.FFMPEG_PATH || "ffmpeg", ["-version"]).status === 0;
