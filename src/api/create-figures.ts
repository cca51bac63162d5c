import { statSync } from "node:fs";
import { see } from "../common/errors.js";
import type { Format } from "../common/formats.js";
import { rejectUnknownKeys } from "../common/suggest.js";
import type { Figure, FigureFile } from "../markup/figure.js";
import { namesScheme } from "../plan/media.js";
import type { RenderRequest } from "../render/render-request.js";
import type { Plan } from "../render/renderer.js";
import { Terminal } from "../render/terminal.js";
import { fieldsInRequest } from "../request/fields.js";
import { parseOptions } from "../request/options.js";
import { incompleteOutput } from "../request/settings.js";
import { untrustedFields } from "../request/untrusted.js";
import { parseChoice } from "../request/values.js";
import { runMode } from "../system/invocation.js";
import type { FigureOptions, FigureRequest } from "../types.js";
import { Standalone } from "./standalone.js";

export interface DataOptions {
  /** `files` writes them, `buffers` returns them without writing, and `none` only plans. */
  output?: "files" | "buffers" | "none";
}

export interface DataFile extends FigureFile {
  /** The file's size, unless it was only planned. */
  bytes?: number;
  /** Where it was written. */
  path?: string;
  buffer?: Buffer;
}

export interface FigureData extends Figure {
  files: Partial<Record<Format, DataFile[]>>;
}

type DataRequest = Omit<FigureRequest, "alt"> & { alt?: string };

export interface FiguresApi {
  /** Returns the markup on one line, once its files are written. */
  html(request: FigureRequest): Promise<string>;
  /** Returns a bare `<picture>`, as `html` returns a figure. */
  picture(request: FigureRequest): Promise<string>;
  /** Under `optional`, it resolves with undefined where there is no source. */
  data(request: DataRequest & { optional: true }, options?: DataOptions): Promise<FigureData | undefined>;
  data(request: DataRequest, options?: DataOptions): Promise<FigureData>;
}

/** Creates a renderer that needs no Eleventy. Paths are relative to the working directory, and files go under `_site`. */
export function createFigures(options?: FigureOptions): FiguresApi {
  const terminal = new Terminal();
  const settings = parseOptions(options, process.env);
  if (settings.shard) terminal.warn(incompleteOutput(settings.shard));
  const standalone = new Standalone("api", settings, process.cwd(), (message) => terminal.warn(message), {
    note: (message) => terminal.note(message),
  });
  const { renderer } = standalone;
  // The markup may end up in a Markdown page, by way of a data file.
  const renderRequestOf = (request: object, product: RenderRequest["product"] = "figure"): RenderRequest => ({
    product,
    oneLine: true,
    layers: () => [untrustedFields(fieldsInRequest({ ...request }))],
  });

  async function deliver({ files }: Plan, output: DataOptions["output"]): Promise<Map<string, Partial<DataFile>>> {
    if (output === "none") return new Map();
    if (output === "buffers") {
      const buffers = await standalone.read(files);
      return new Map(files.map(({ url }, index) => [url, { buffer: buffers[index], bytes: buffers[index]?.length }]));
    }
    await standalone.write(files);
    return new Map(files.map(({ url, path }) => [url, { path, bytes: statSync(path).size }]));
  }

  function markup(renderRequest: RenderRequest): Promise<string> {
    return standalone
      .run(renderer.planShown(renderRequest), async (plan) => {
        if (!plan) return "";
        await standalone.write(plan.files);
        if (
          settings.theme &&
          !runMode() &&
          "figure" in plan &&
          plan.figure.sources.some(({ media }) => namesScheme(media))
        )
          terminal.warn(
            see(
              "theme works on the pages that Eleventy writes with the plugin. Elsewhere, pictures follow the system.",
              "screens.md#dark-mode",
            ),
          );
        return renderer.render(plan);
      })
      .catch((error: unknown) => renderer.renderFailure(renderRequest, error));
  }

  async function data(request: DataRequest, dataOptions: DataOptions = {}): Promise<FigureData | undefined> {
    rejectUnknownKeys("data option", dataOptions, ["output"]);
    const output = parseChoice(dataOptions.output ?? "files", "output", ["files", "buffers", "none"]);
    const renderRequest = { ...renderRequestOf(request), mayLackAlt: true, needsFiles: output === "buffers" };
    return standalone.run(renderer.plan(renderRequest), async (plan) => {
      if (!plan) return undefined;
      const details = await deliver(plan, output);
      for (const file of Object.values(plan.figure.files).flat()) Object.assign(file, details.get(file.url));
      return plan.figure;
    });
  }

  return {
    html: (request) => markup(renderRequestOf(request)),
    picture: (request) => markup(renderRequestOf(request, "picture")),
    data: data as FiguresApi["data"],
  };
}
