import { AsyncLocalStorage } from "node:async_hooks";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Page } from "../../request/settings.js";
import { callingFiles } from "../../system/invocation.js";
import type { EleventyConfig } from "../config.js";
import { listen } from "../config.js";
import type { OriginMarks } from "../content/origin-marks.js";
import { type ContentRead, Pages } from "../pages.js";
import { hasInternal } from "./check.js";

type Stage = keyof typeof RENDERERS;
type RenderEntry = (entry: { page: Page }) => Promise<unknown>;

interface TemplateClass {
  augmentWithTemplateContentProperty?(entry: object): object;
  prototype: Record<string, RenderEntry | undefined>;
}

const RENDERERS = { content: "renderPageEntryWithoutLayout", layout: "renderPageEntry" };
export const HOLDS_IMAGE = /<(img|eleventy-figure)[\s/>]/i;

// These are module state, because Eleventy's class is shared by the whole process.
const watched = new WeakSet<TemplateClass>();
let building: Pages;
let marks: OriginMarks | undefined;
const reading = new AsyncLocalStorage<{ reader: Page; reads: ContentRead[] }>();
let rendering = 0;

export function readsOf(page: Page): Record<Stage, ContentRead[]> {
  return building.recordOf(page).reads;
}

export function readsOthers(page: Page): boolean {
  const { content, layout } = readsOf(page);
  return content.length > 0 || layout.some((read) => read.page.inputPath !== page.inputPath);
}

/** Records which pages' content each page reads. Identical posts can be told apart only so, and Eleventy has no hook. */
export function watchContentReads(config: EleventyConfig): void {
  const pages = Pages.of(config);
  listen(config, "eleventy.before", async function listener({ incremental }) {
    building = pages;
    // AsyncLocalStorage slows every promise, so it is off while nothing renders.
    if (rendering === 0) reading.disable();
    // The class is not exported, and only the caller shows which copy of Eleventy is running.
    const emitter = callingFiles(listener).find((file) => file.endsWith("AsyncEventEmitter.js"));
    if (!incremental || !marks) marks = new (await import("../content/origin-marks.js")).OriginMarks();
    const loaded = emitter && (await import(pathToFileURL(join(emitter, "../../Template.js")).href).catch(() => {}));
    const Template: TemplateClass | undefined = loaded?.default;
    const augment =
      Object.values(RENDERERS).every((name) => Template?.prototype[name]) &&
      Template?.augmentWithTemplateContentProperty;
    if (hasInternal(augment, "a listing may not tell two posts' images apart") && augment && !watched.has(Template))
      watch(Template, augment);
  });
}

function watch(Template: TemplateClass, augment: (entry: object) => object): void {
  watched.add(Template);
  // Eleventy's getter cannot be replaced once it is on an item.
  const properties = Object.getOwnPropertyDescriptors(augment({})) as PropertyDescriptorMap;
  const { get, ...rest } = properties.templateContent ?? {};
  function noting(this: { page: Page }): unknown {
    const content: unknown = get?.call(this);
    const { reader, reads } = reading.getStore() ?? {};
    if (!reader || typeof content !== "string" || !HOLDS_IMAGE.test(content)) return content;
    const read = { page: this.page, content };
    // A feed or a search index skips our transforms, so its content gets no origin marks.
    const isListing = reader.inputPath !== this.page.inputPath && /\.html?$/.test(reader.outputPath || ".html");
    if (isListing && marks) read.content = marks.marked(read);
    reads?.push(read);
    return read.content;
  }
  Template.augmentWithTemplateContentProperty = (entry) =>
    Object.defineProperties(entry, { ...properties, templateContent: { ...rest, get: noting } });

  for (const [stage, name] of Object.entries(RENDERERS) as [Stage, string][]) {
    const render = Template.prototype[name] as RenderEntry;
    Template.prototype[name] = async function (entry) {
      const known = readsOf(entry.page);
      const earlier = known[stage];
      known[stage] = [];
      rendering += 1;
      const result = await reading
        .run({ reader: entry.page, reads: known[stage] }, () => render.call(this, entry))
        .finally(() => rendering--);
      if (stage === "content" && typeof result === "string" && HOLDS_IMAGE.test(result))
        marks?.add({ page: entry.page, content: result });
      // An incremental build keeps what it rendered before, and reads nothing again.
      if (known[stage].length === 0) known[stage] = earlier;
      return result;
    };
  }
}
