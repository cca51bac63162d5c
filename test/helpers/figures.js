import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createFigures } from "../../dist/index.js";
import { allowing, LOOPBACK, temporaryFolder } from "./site.js";

/** `createFigures` on a temporary folder, for tests of images rather than of templates. */
export function workshop(options = {}) {
  const dir = temporaryFolder();
  const figures = createFigures(
    allowing(LOOPBACK, { roots: dir, outputDir: join(dir, "out"), cacheDir: join(dir, "cache"), ...options }),
  );
  let count = 0;
  const save = (bytes, name = `image${++count}.bin`) => {
    writeFileSync(join(dir, name), bytes);
    return join(dir, name);
  };
  return {
    dir,
    figures,
    save,
    make: (bytes, fields) => figures.data({ src: save(bytes), ...fields }, { output: "buffers" }),
    plan: (bytes, fields) => figures.data({ src: save(bytes), ...fields }, { output: "none" }),
  };
}

export function filesOf(figure) {
  return Object.values(figure.files).flat();
}
