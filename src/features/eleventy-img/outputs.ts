/** Which formats and sizes eleventy-img gives a source. */

import { see, show, type Warn } from "../../common/errors.js";
import { type Format, isFormat, RASTER_FORMATS } from "../../common/formats.js";
import type { Size } from "../../common/source.js";
import { invalidOption } from "../../request/option-values.js";
import { ascending, listOf } from "../../request/values.js";
import type { ResolvedOptions } from "./options.js";

export interface InputImage extends Size {
  /** What `"auto"` stands for, if that is known. */
  format?: Format;
  hasAlpha?: boolean;
  /** It may have frames, and the author asked for them. */
  isAnimated?: boolean;
}

export interface Output extends Size {
  format: Format;
  passthrough?: true;
}

type RequestedOutputs = Format | "passthrough";

export function outputsOf(input: InputImage, options: ResolvedOptions, warn: Warn): Output[] {
  const { width, height } = input;
  const isSvg = input.format === "svg";
  const widths = widthsOf(width, options, isSvg && options.svgAllowUpscale, warn);
  const outputs: Output[] = [];
  for (const format of formatsOf(input, options)) {
    if (format === "passthrough") outputs.push({ format: ownFormat(input), width, height, passthrough: true });
    else if (format !== "svg") outputs.push(...widths.map((each) => ({ format, ...scaled(input, each) })));
    else if (isSvg) {
      outputs.push({ format, width, height });
      if (options.svgShortCircuit === true) break;
    }
  }
  return outputs;
}

/** The height is rounded down, and so may be one less than the file's. */
export function scaled(shape: Size, width: number): Size {
  return { width, height: Math.floor((width * shape.height) / shape.width) };
}

function widthsOf(own: number, options: ResolvedOptions, mayEnlarge: boolean, warn: Warn): number[] {
  const asked = listOf(options.widths).flatMap((written) => {
    const width = !written || written === "auto" ? own : Number.parseInt(String(written), 10);
    if (!(width >= 1))
      warn(
        see(
          `The option widths holds ${show(written)}, which is left out. Use a number, or "auto".`,
          "migration.md#what-differs",
        ),
      );
    return width >= 1 ? [width] : [];
  });
  const widths = ascending(asked.filter((width) => mayEnlarge || width <= own));
  // A width that the source cannot supply becomes its own, unless that is too near the last one to be worth a file.
  const isShort = !mayEnlarge && asked.some((width) => width > own);
  const isWorthIt = own > Math.floor((widths.at(-1) ?? 0) * options.minimumThreshold);
  return isShort && isWorthIt ? ascending([...widths, own]) : widths;
}

function formatsOf(
  input: InputImage,
  { formats: written, formatFiltering, svgShortCircuit }: ResolvedOptions,
): RequestedOutputs[] {
  let formats = [...new Set(listOf(written).map((name) => formatNamed(name, input)))];
  const only = (kept: RequestedOutputs[]): RequestedOutputs[] => formats.filter((format) => kept.includes(format));
  if (input.isAnimated && formatFiltering.includes("animated") && only(["webp", "gif"]).length > 0)
    formats = only(["webp", "gif"]);
  if (input.hasAlpha && formatFiltering.includes("transparent") && only(["png", "gif", "svg"]).length > 0)
    formats = only(["png", "gif", "svg", "webp", "avif"]);
  return svgShortCircuit === "size" ? formats : [...new Set([...only(["svg"]), ...formats])];
}

export function formatNamed(written: unknown, input?: InputImage): RequestedOutputs {
  if (!written || written === "auto") return ownFormat(input);
  const name = String(written).toLowerCase();
  const format = { jpg: "jpeg", "svg+xml": "svg" }[name] ?? name;
  if (format === "passthrough" || isFormat(format)) return format;
  throw invalidOption("formats", written, `Use any of: ${RASTER_FORMATS.join(", ")}, svg, auto, passthrough.`);
}

function ownFormat(input: InputImage | undefined): Format {
  if (input?.format) return input.format;
  const fix = "The source is not read, so name its format here or in imageMetadataOverride.format.";
  throw invalidOption("formats", "auto", fix);
}
