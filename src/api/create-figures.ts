import { statSync } from "node:fs";
import type { Format } from "../common/formats.js";
import { rejectUnknownKeys } from "../common/suggest.js";
import { see } from "../core/help.js";
import { incompleteOutput } from "../core/options/shard.js";
import type { Figure, FigureFile } from "../markup/figure.js";
import { namesScheme } from "../plan/media.js";
import type { Order } from "../render/render-request.js";
import { Terminal } from "../render/terminal.js";
import type { Plan } from "../renderer/figures.js";
import { fieldsInRequest } from "../request/fields.js";
import { parseOptions } from "../request/options.js";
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

export interface FiguresApi {
  /** The markup, on one line, once its files are written. */
  html(request: FigureRequest): Promise<string>;
  /** The same, as a bare `<picture>`. */
  picture(request: FigureRequest): Promise<string>;
  data(request: Omit<FigureRequest, "alt"> & { alt?: string }, options?: DataOptions): Promise<FigureData>;
}

/** The renderer without Eleventy. Paths are relative to the working directory, and files go under `_site`. */
export function createFigures(options?: FigureOptions): FiguresApi {
  const terminal = new Terminal();
  const settings = parseOptions(options, process.env);
  if (settings.shard) terminal.warn(incompleteOutput(settings.shard));
  const standalone = new Standalone("api", settings, process.cwd(), (message) => terminal.warn(message), {
    note: (message) => terminal.note(message),
  });
  const { figures } = standalone;
  // The markup may end up in a Markdown page, by way of a data file.
  const orderOf = (request: object, product: Order["product"] = "figure"): Order => ({
    product,
    oneLine: true,
    layers: () => [fieldsInRequest({ ...request })],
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

  function markup(order: Order): Promise<string> {
    return standalone
      .run(figures.planShown(order), async (plan) => {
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
        return figures.render(plan);
      })
      .catch((error: unknown) => figures.renderFailure(order, error));
  }

  return {
    html: (request) => markup(orderOf(request)),
    picture: (request) => markup(orderOf(request, "picture")),

    async data(request, dataOptions = {}) {
      rejectUnknownKeys("data option", dataOptions, ["output"]);
      const output = parseChoice(dataOptions.output ?? "files", "output", ["files", "buffers", "none"]);
      const order = { ...orderOf(request), mayLackAlt: true, needsFiles: output === "buffers" };
      return standalone.run(figures.plan(order), async (plan) => {
        const details = await deliver(plan, output);
        for (const file of Object.values(plan.figure.files).flat()) Object.assign(file, details.get(file.url));
        return plan.figure;
      });
    },
  };
}
