import { existsSync } from "node:fs";
import { relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { runLater } from "../../common/steps.js";
import type { Order } from "../../render/render-request.js";
import { fieldsInRow } from "../../request/fields.js";
import type { Dictionary } from "../../request/values.js";
import { namesIn } from "../../system/write.js";
import type { Renderer } from "../build/lifecycle.js";
import type { EleventyConfig } from "../config.js";
import { siteSettings } from "../internals/site-settings.js";
import { splitAttributes } from "../internals/webc-attributes.js";
import { layersOfTag } from "./figure-tag.js";
import { mayBeMarkdown, scopeOf } from "./page.js";

const COMPONENT = "components/eleventy-figure.webc";

/** Stands for the caption while the markup is made, which is then cut here so that WebC can fill a real slot. */
const SLOT = "<!--eleventy-figure-slot-->";

/** `@text`, `@html` and `@raw` on the tag fill its slot, and arrive as props of these names. */
const SLOT_PROPS = ["text", "html", "raw"];

export function addWebc(config: EleventyConfig, renderer: Renderer): void {
  /** The component asks twice, for the markup before its slot and after it. */
  const rendered = new WeakMap<object, Promise<string[]>>();

  async function render(attributes: Dictionary, hasSlotText: boolean, data: Dictionary | undefined): Promise<string[]> {
    const { page } = scopeOf(data);
    if (renderer.ownImages.has(attributes)) return [await renderer.ownImages.tagOf(attributes, page), ""];
    const { written, spread } = splitAttributes(attributes);
    const slotted = hasSlotText || SLOT_PROPS.some((name) => name in written);
    for (const name of SLOT_PROPS) delete written[name];
    const layers = (): Dictionary[] => [
      fieldsInRow(spread),
      ...layersOfTag(written),
      { captionHtml: slotted ? SLOT : "" },
    ];
    const order: Order = { product: "figure", page, layers, oneLine: mayBeMarkdown(page) };
    const { figures } = renderer;
    // A failure is handled once the component's script has returned, or that would pass for one that may catch it.
    const markup = await runLater(figures.planShown(order))
      .then((plan) => figures.render(plan))
      .catch((error: unknown) => figures.renderFailure(order, error));
    const [before = "", ...after] = markup.split(SLOT);
    return [before, after.join("")];
  }

  config.addJavaScriptFunction("eleventyFigureTemplate", (slotSource: string = "") => {
    const hasSlotText = Boolean(slotSource.replace(/<!--.*?-->/gs, "").trim());
    const part = (index: number): string =>
      `<template webc:nokeep @raw="eleventyFigurePart(${index}, webc.attributes, ${hasSlotText}, $data)"></template>`;
    return `${part(0)}<slot webc:if="eleventyFigureIsNew(webc.attributes)"></slot>${part(1)}`;
  });

  config.addJavaScriptFunction("eleventyFigureIsNew", (attributes: Dictionary) => !renderer.ownImages.has(attributes));

  // The data is passed in because WebC shares one `this` among the pages that it renders at once.
  config.addJavaScriptFunction(
    "eleventyFigurePart",
    async (part: number, attributes: Dictionary, hasSlotText: boolean, data?: Dictionary) => {
      const parts = rendered.get(attributes) ?? render(attributes, hasSlotText, data);
      rendered.set(attributes, parts);
      return (await parts)[part];
    },
  );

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
