/** `transformOnRequest`: a file is made when a browser asks. Only what a page has planned can be asked for. */
import { messageOf } from "../../common/errors.js";
import { configOf, type EleventyConfig, type ServerReply } from "../../eleventy/config.js";
import { siteSettings } from "../../eleventy/internals/site-settings.js";
import { runMode } from "../../system/invocation.js";
import { engineFor, terminal } from "./engines.js";
import type { Output } from "./outputs.js";
import { type ImageCall, planCall } from "./plan.js";
import { encodersOf } from "./recipes.js";

const ROUTE = "/.11ty/image/";

/** Keyed by the URL's query. The dev server outlives a config reload, and so do these. */
const deferredFiles = new Map<string, { call: ImageCall; output: Output; settings: string }>();

/** Lets the call leave its files to the dev server, if its options ask for that. */
export function deferring(call: ImageCall, via?: string): ImageCall {
  const { src, options } = call;
  if (!options.transformOnRequest) return call;
  const settings = JSON.stringify([options.sharpOptions, encodersOf(options)]);
  const defer = (output: Output, id: string): string => {
    const name = src instanceof Uint8Array ? id : String(src);
    const query = new URLSearchParams({
      src: name,
      width: `${output.width}`,
      format: output.format,
      ...(via && { via }),
    });
    // Two calls may want different files of one source, width and format.
    if (options.transform || (deferredFiles.get(`${query}`)?.settings ?? settings) !== settings) query.set("id", id);
    deferredFiles.set(`${query}`, { call, output, settings });
    return `${ROUTE}?${query}`;
  };
  return { ...call, defer };
}

/** The call is planned again, as its source may have changed since, with no rebuild. */
async function reply({ url }: { url: URL }): Promise<ServerReply> {
  const answer = (status: number, type: string, body: Buffer | string): ServerReply => ({
    status,
    headers: { "Content-Type": type, "Cache-Control": "no-cache" },
    body,
  });
  const deferred = deferredFiles.get(`${url.searchParams}`);
  if (!deferred) return answer(404, "text/plain", "No page shows this image.");
  const { call, output } = deferred;
  try {
    const standalone = engineFor(call.options);
    return await standalone.run(planCall(call, standalone.engine.sources), async (planned) => {
      const alike = planned.filter(({ entry }) => entry.format === output.format);
      const { entry, file } = alike.find(({ entry }) => entry.width === output.width) ?? alike.at(-1) ?? {};
      const [body] = file ? await standalone.read([file]) : [];
      return entry && body ? answer(200, entry.sourceType, body) : answer(404, "text/plain", "The source has changed.");
    });
  } catch (error) {
    terminal.error(messageOf(error));
    return answer(500, "text/plain; charset=utf-8", messageOf(error));
  }
}

export function eleventyImageOnRequestDuringServePlugin(eleventyConfig: object): void {
  configOf(eleventyConfig, "transformOnRequest").setServerOptions({ onRequest: { [ROUTE]: reply } });
}

export function isServing(config: EleventyConfig): boolean {
  return siteSettings.usesOwnServer(config) && runMode() === "serve";
}
