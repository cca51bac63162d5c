import { closeSync, openSync, readSync } from "node:fs";
import { hasImageName } from "../../common/formats.js";

const HOLDS_NO_URL = /\.(mp[34]|m4[av]|mov|webm|woff2?|ttf|otf)$/i;
const PART = 4e6;

/** More than any path, so that none is lost between two parts. */
const OVERLAP = 4000;

/** The text of every file in a folder that could name an image, in parts. */
export async function* textIn(folder: string): AsyncGenerator<string> {
  const { glob } = await import("tinyglobby");
  const ignore = ["**/.git", "**/node_modules", "**/*.{variant,answer,download,remote,ledger,uses,begun,pages}"];
  const buffer = Buffer.allocUnsafe(PART);
  for (const file of await glob("**", { cwd: folder, dot: true, absolute: true, ignore })) {
    // Of images, only an SVG can name another.
    if (HOLDS_NO_URL.test(file) || (hasImageName(file) && !/\.svg$/i.test(file))) continue;
    const descriptor = openSync(file, "r");
    try {
      for (let at = 0, length = PART; length === PART; at += PART - OVERLAP) {
        length = readSync(descriptor, buffer, 0, PART, at);
        // Paths are ASCII, which UTF-16 only pads.
        yield buffer.toString("latin1", 0, length).replaceAll("\0", "");
      }
    } finally {
      closeSync(descriptor);
    }
  }
}
