import { AsyncLocalStorage } from "node:async_hooks";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Page } from "../../request/settings.js";
import { callingFiles } from "../../system/invocation.js";
import type { EleventyConfig } from "../config.js";
import { Pages, type Read } from "../pages.js";
import { isThere } from "./check.js";

type Stage = keyof typeof RENDERERS;
type Render = (entry: { page: Page }) => Promise<unknown>;

interface TemplateClass {
  augmentWithTemplateContentProperty?(entry: object): object;
  prototype: Record<string, Render | undefined>;
}

const RENDERERS = { content: "renderPageEntryWithoutLayout", layout: "renderPageEntry" };
export const HOLDS_IMAGE = /<(img|eleventy-figure)[\s/>]/i;

// Eleventy's class belongs to the process, and so do these.
const watched = new WeakSet<TemplateClass>();
let building: Pages;
const reading = new AsyncLocalStorage<Read[]>();
let rendering = 0;

export function readsOf(page: Page): Record<Stage, Read[]> {
  return building.recordOf(page).reads;
}

export function readsOthers(page: Page): boolean {
  const { content, layout } = readsOf(page);
  return content.length > 0 || layout.some((read) => read.page.inputPath !== page.inputPath);
}

/** Two posts may be alike to the byte, and then only the reading shows whose a listing has. Eleventy has no hook for it. */
export function watchContentReads(config: EleventyConfig): void {
  const pages = Pages.of(config);
  config.on("eleventy.before", async function listener() {
    building = pages;
    // Until it is next used: it slows every promise, and a rebuild makes most of them before it renders anything.
    if (rendering === 0) reading.disable();
    // The class is not exported, and only the caller shows which copy of Eleventy is running.
    const emitter = callingFiles(listener).find((file) => file.endsWith("AsyncEventEmitter.js"));
    const loaded = emitter && (await import(pathToFileURL(join(emitter, "../../Template.js")).href).catch(() => {}));
    const Template: TemplateClass | undefined = loaded?.default;
    const augment =
      Object.values(RENDERERS).every((name) => Template?.prototype[name]) &&
      Template?.augmentWithTemplateContentProperty;
    if (isThere(augment, "a listing may not tell two posts' images apart") && augment && !watched.has(Template))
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
    const list = reading.getStore();
    if (list && typeof content === "string" && HOLDS_IMAGE.test(content)) list.push({ page: this.page, content });
    return content;
  }
  Template.augmentWithTemplateContentProperty = (entry) =>
    Object.defineProperties(entry, { ...properties, templateContent: { ...rest, get: noting } });

  for (const [stage, name] of Object.entries(RENDERERS) as [Stage, string][]) {
    const render = Template.prototype[name] as Render;
    Template.prototype[name] = async function (entry) {
      const known = readsOf(entry.page);
      const earlier = known[stage];
      known[stage] = [];
      rendering += 1;
      const result = await reading.run(known[stage], () => render.call(this, entry)).finally(() => rendering--);
      // An incremental build keeps what it rendered before, and reads nothing again.
      if (known[stage].length === 0) known[stage] = earlier;
      return result;
    };
  }
}
