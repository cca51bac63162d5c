import { gunzipSync } from "node:zlib";
import { FigureError, showBytes } from "../../../common/errors.js";

/** The text has to fit in one string. */
const LARGEST = 500e6;

/** The content of an `.svgz`, or any other file as it is. */
export function unzipped(file: Buffer, limit: number = LARGEST): Buffer {
  if (file[0] !== 0x1f) return file;
  try {
    return gunzipSync(file, { maxOutputLength: Math.min(limit, LARGEST) });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ERR_BUFFER_TOO_LARGE") throw error;
    const problem = `The file is too large: unzipped, it is over the limit of ${showBytes(Math.min(limit, LARGEST))}.`;
    throw new FigureError("over-limit", problem, "Use a smaller file, or raise limits.bytes.");
  }
}
