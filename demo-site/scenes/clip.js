// Makes the demo's clip, a slow pan over one of its pictures: node demo-site/scenes/clip.js
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";

const pan = "crop=1600:900:'(iw-ow)*(0.75-0.25*cos(PI*t/3))':'(ih-oh)*0.6',scale=1280:720:out_color_matrix=bt709";
const encoding = "-pix_fmt yuv420p -colorspace bt709 -c:v libx264 -crf 26 -preset slow";
execFileSync(
  "ffmpeg",
  [..."-v error -y -loop 1 -r 30 -t 6 -i sailboat.jpg -vf".split(" "), pan, ...encoding.split(" "), "crossing.mov"],
  {
    cwd: fileURLToPath(new URL("../images", import.meta.url)),
    stdio: "inherit",
  },
);
