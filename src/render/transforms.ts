import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { inspect, isDeepStrictEqual } from "node:util";
import type { Sharp, SharpOptions } from "sharp";
import { digest } from "../common/digest.js";
import { FigureError, messageOf, sharpMissing } from "../common/errors.js";
import type { Pipeline } from "../common/recipe.js";
import type { Size } from "../common/source.js";
import { type Steps, waitFor } from "../common/steps.js";
import type { Transform } from "../request/fields.js";
import type { Dictionary } from "../request/values.js";
import type { Pixels } from "../worker/protocol.js";
import { rawInput } from "../worker/protocol.js";

/** Only a site that uses `transform` loads sharp on the main thread. */
function sharp(...input: [Uint8Array | string, SharpOptions] | [SharpOptions]): Sharp {
  let open: (...args: typeof input) => Sharp;
  try {
    open = createRequire(import.meta.url)("sharp");
  } catch (error) {
    throw sharpMissing(error);
  }
  return open(...input);
}

function failed(error: unknown): FigureError {
  if (error instanceof FigureError) return error;
  return new FigureError("transform-failed", `The transform failed (${messageOf(error)}).`, "Fix the function.");
}

/** Returns the operations queued on an image. sharp has no API for this, but its methods only set `options`. */
function queuedOn(image: Sharp): Dictionary {
  return (image as unknown as { options: Dictionary }).options;
}

/** Serialises the operations, with the digest of every buffer and file that they refer to. */
export function operationsAsText(operations: object): string {
  return JSON.stringify(operations, function (key, value) {
    const original = (this as Dictionary)[key];
    if (original instanceof Uint8Array) return digest(original);
    return /^(file|textFontfile)$/.test(key) && value ? digest(readFileSync(value)) : value;
  });
}

/** Calls `run` on the source, and returns the operations it queued as data that can be sent to the worker. */
export function* recordPipeline(file: string, input: Dictionary, run: (image: Sharp) => unknown): Steps<Pipeline> {
  try {
    const image = sharp(file, input);
    const before = new Map(Object.entries(queuedOn(sharp(file, input))));
    yield* settled(run(image));
    const changed = Object.entries(queuedOn(image)).filter(
      ([name, value]) => name !== "input" && typeof value !== "function" && !isDeepStrictEqual(value, before.get(name)),
    );
    return { input, operations: Object.fromEntries(changed) };
  } catch (error) {
    throw failed(error);
  }
}

/** Holds and runs authors' `transform` functions, which cannot be sent to the worker. */
export class Transforms {
  readonly #byFingerprint = new Map<string, Transform>();

  /**
   * A function's text says nothing of the variables it closes over or the watermark it reads. So it is run on a blank
   * image, and the operations it queues are hashed as well, with the content of any file they name.
   */
  *fingerprint(transform: Transform, { width, height }: Size): Steps<string> {
    try {
      const probe = sharp({ create: { width, height, channels: 3, background: "#888" }, limitInputPixels: false });
      yield* settled(transform(probe as never, { width, height }));
      const fingerprint = digest(`${transform} ${operationsAsText(queuedOn(probe))}`);
      this.#byFingerprint.set(fingerprint, transform);
      return fingerprint;
    } catch (error) {
      throw failed(error);
    }
  }

  async run(fingerprint: string, pixels: Pixels): Promise<Uint8Array> {
    try {
      const image = sharp(pixels.data, rawInput(pixels));
      const { width, height } = pixels;
      const result = await this.#byFingerprint.get(fingerprint)?.(image as never, { width, height });
      if (result instanceof image.constructor && result !== image) throw otherImage();
      // Raw output would lose the alpha channel of an image that was made greyscale.
      return await image.tiff({ compression: "none" }).toBuffer();
    } catch (error) {
      throw failed(error);
    }
  }
}

function otherImage(): FigureError {
  const problem = "The transform returned another image, whose changes would be lost.";
  return new FigureError("transform-failed", problem, "Call its operations on the image that it is given.");
}

/** Waits for what a transform returned, where the template can wait. */
function* settled(result: unknown): Steps<void> {
  if (typeof Object(result).then !== "function") return;
  const promise = Promise.resolve(result);
  yield* waitFor({ later: () => promise, now: () => requireDone(promise) });
}

/** An `async` function that waits for nothing has settled by the time it returns. Only `inspect` can tell that at once. */
function requireDone(result: Promise<unknown>): void {
  // A rejection surfaces again when the function runs on the real image.
  result.catch(() => {});
  if (!/^Promise \{\s*<pending>/.test(inspect(result, { depth: 0 }))) return;
  const fix = "Make it synchronous: its second argument has the size, and files can be read beforehand.";
  throw new FigureError(
    "transform-failed",
    "The transform is asynchronous, and this template cannot wait for it.",
    fix,
  );
}
