import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { isDeepStrictEqual } from "node:util";
import type { Sharp, SharpOptions } from "sharp";
import { digest } from "../common/digest.js";
import { FigureError, messageOf } from "../common/errors.js";
import type { Pipeline } from "../common/recipe.js";
import type { Size } from "../common/source.js";
import { answerTo, type Steps } from "../common/steps.js";
import { rawInput } from "../engine/shared/raw-input.js";
import { sharpMissing } from "../engine/shared/sharp-missing.js";
import type { Transform } from "../request/fields.js";
import type { Dictionary } from "../request/values.js";
import type { Pixels } from "../worker/protocol.js";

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
  return new FigureError("transform-failed", `The transform failed (${messageOf(error)}).`, "Mend the function.");
}

/** sharp has no call for this: each of its methods only sets properties of `options`. */
function queuedOn(image: Sharp): Dictionary {
  return (image as unknown as { options: Dictionary }).options;
}

/** With the content of every buffer and file that they name. */
export function operationsAsText(operations: object): string {
  return JSON.stringify(operations, function (key, value) {
    const original = (this as Dictionary)[key];
    if (original instanceof Uint8Array) return digest(original);
    return /^(file|textFontfile)$/.test(key) && value ? digest(readFileSync(value)) : value;
  });
}

/** Gives `run` the source in sharp, and returns what it queued, as data that can cross into the engine. */
export function* recordPipeline(
  file: string,
  input: Dictionary,
  run: (image: Sharp) => unknown,
  written: unknown,
): Steps<Pipeline> {
  try {
    const image = sharp(file, input);
    const before = new Map(Object.entries(queuedOn(sharp(file, input))));
    const result = run(image);
    if (result instanceof Promise) yield* answerTo({ later: () => result, now: () => requireDone(written, result) });
    const changed = Object.entries(queuedOn(image)).filter(
      ([name, value]) => name !== "input" && typeof value !== "function" && !isDeepStrictEqual(value, before.get(name)),
    );
    return { input, operations: Object.fromEntries(changed) };
  } catch (error) {
    throw failed(error);
  }
}

/** Authors' `transform` functions, which cannot cross into the engine. */
export class Transforms {
  readonly #byFingerprint = new Map<string, Transform>();

  /**
   * A function's text says nothing of the variables it closes over or the watermark it reads. So it is run on a blank
   * image, and the operations it queues are hashed as well, with the content of any file they name.
   */
  *fingerprint(transform: Transform, { width, height }: Size): Steps<string> {
    try {
      const probe = sharp({ create: { width, height, channels: 3, background: "#888" }, limitInputPixels: false });
      const result = transform(probe as never, { width, height });
      if (result instanceof Promise)
        yield* answerTo({ later: () => result, now: () => requireDone(transform, result) });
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
      await this.#byFingerprint.get(fingerprint)?.(image as never, { width: pixels.width, height: pixels.height });
      // Raw output would lose the alpha channel of an image that was made greyscale.
      return await image.tiff({ compression: "none" }).toBuffer();
    } catch (error) {
      throw failed(error);
    }
  }
}

/** An `async` function that awaits nothing has done all its work by the time it returns. */
function requireDone(transform: unknown, result: Promise<unknown>): void {
  // A rejection surfaces again when the function runs on the real image.
  result.catch(() => {});
  if (/^async\b/.test(`${transform}`) && !/\bawait\b|\.then\b/.test(`${transform}`)) return;
  const fix = "Make it synchronous: its second argument has the size, and files can be read beforehand.";
  throw new FigureError(
    "transform-failed",
    "The transform is asynchronous, and this template cannot wait for it.",
    fix,
  );
}
