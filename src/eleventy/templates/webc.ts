import { existsSync } from "node:fs";
import { relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { runAsync } from "../../common/steps.js";
import { MARKER, startTag } from "../../markup/html.js";
import type { Page } from "../../request/settings.js";
import type { Dictionary } from "../../request/values.js";
import type { Origin } from "../../sources/sources.js";
import { namesIn } from "../../system/write.js";
import type { PluginInstance } from "../build/lifecycle.js";
import type { EleventyConfig } from "../config.js";
import { listen } from "../config.js";
import { siteSettings } from "../internals/site-settings.js";
import { afterWebcTemplates } from "../internals/webc-output.js";
import { observeWebcTags, type WebcTag, webcTagOf } from "../internals/webc-tags.js";
import { layersOfTag, missingEndTag } from "./figure-tag.js";
import { mayBeMarkdown, scopeOf } from "./page.js";
import { hasDataItem, layersOfWebcTag } from "./webc-attributes.js";

const COMPONENT = "components/eleventy-figure.webc";

/** The element that the component writes around its slot. */
const PLACEHOLDER = "eleventy-figure-request";

/** WebC's transform skips pages that are WebC already. */
export function isWebc({ inputPath = "" }: Page): boolean {
  return inputPath.endsWith(".webc");
}

/** The `<eleventy-figure>` component. WebC renders a placeholder, which becomes a figure once its caption is known. */
export class WebcComponent {
  /** If the plugin is added twice, the last instance replaces this one. */
  instance: PluginInstance;
  /** Keyed by the `id` of a placeholder that WebC has written. */
  readonly #tags = new Map<string, WebcTag>();
  #count = 0;
  /** The component's file calls these helpers. */
  readonly helpers = {
    eleventyFigureRequest: (props: Dictionary): string => {
      const id = String(++this.#count);
      this.#tags.set(id, webcTagOf(props));
      return id;
    },
  };

  constructor(config: EleventyConfig, instance: PluginInstance) {
    this.instance = instance;
    config.addJavaScriptFunction("eleventyFigureRequest", this.helpers.eleventyFigureRequest);
    listen(config, "eleventy.before", observeWebcTags);
    afterWebcTemplates(config, (html, data) => this.#replacePlaceholders(html, scopeOf(data).page));
    registerComponent(config);
  }

  /** Under `useTransform`, WebC knows only the components in its own list. It leaves ours as a tag unless it is listed. */
  async afterTransform(html: string, page: Page): Promise<string> {
    if (!html.includes("<eleventy-figure") || isWebc(page)) return html;
    const { replaceFigureTags } = await import("../content/figure-tags.js");
    return replaceFigureTags(await this.#replacePlaceholders(html, page), "eleventy-figure", (tag, caption) =>
      this.#render(() => layersOfTag(tag.attribs), caption, tag.ending !== "missing", { page }),
    );
  }

  async #replacePlaceholders(html: string, page: Page | undefined): Promise<string> {
    if (!html.includes(`<${PLACEHOLDER}`)) return html;
    const { replaceFigureTags, isEmptyHtml } = await import("../content/figure-tags.js");
    return replaceFigureTags(html, PLACEHOLDER, async ({ attribs: { id = "" } }, slot) => {
      const tag = this.#tags.get(id);
      this.#tags.delete(id);
      if (!tag) return slot;
      const caption = isEmptyHtml(slot) ? "" : slot;
      const origin = { page, isTrusted: !hasDataItem(tag) };
      return ownImageIn(tag) ?? this.#render(() => layersOfWebcTag(tag), caption, tag.hasEndTag || !caption, origin);
    });
  }

  #render(attributes: () => Dictionary[], captionHtml: string, isClosed: boolean, origin: Origin): Promise<string> {
    const layers = (): Dictionary[] => {
      if (!isClosed) throw missingEndTag(attributes());
      return [...attributes(), { captionHtml }];
    };
    return runAsync(
      this.instance.renderer.html({ ...origin, product: "figure", layers, oneLine: mayBeMarkdown(origin.page) }),
    );
  }
}

/**
 * WebC compiles `@html` again, and so hands each `<img>` of ours to a site's own `img.webc`, which may wrap
 * `<eleventy-figure>`. Such an image is given back as it was.
 */
function ownImageIn({ name, typed, outer }: WebcTag): string | undefined {
  const attributes = Object.fromEntries(typed.map((each) => [each.name, each.value]));
  return name === "img" && MARKER in attributes ? startTag("img", attributes) : outer && ownImageIn(outer);
}

function registerComponent(config: EleventyConfig): void {
  // This is the only way to register a component from outside, and it must not replace the site's own use of it.
  const isTaken =
    siteSettings.globalDataNames(config).some((name) => name === "webc" || name === "webc.components") ||
    namesIn(config.directories.data).some((name) => /^webc\b/.test(name));
  if (!isTaken) config.addGlobalData("webc.components", `~/${componentPath()}`);
}

/** Prefers the path through `node_modules`, since a package manager's real path may hold glob characters. */
function componentPath(): string {
  const installed = `node_modules/eleventy-plugin-figure/${COMPONENT}`;
  if (existsSync(installed)) return installed;
  return relative(".", fileURLToPath(new URL(`../${COMPONENT}`, import.meta.url)))
    .replaceAll(sep, "/")
    .replace(/[()[\]{}*?!]/g, "\\$&");
}
