/** The transform plugin. It runs in Eleventy's own HTML transformer, where eleventy-img's does, so pages print alike. */

import { isTolerable, see, withContext } from "../../common/errors.js";
import { configOf } from "../../eleventy/config.js";
import { ImageOrigins } from "../../eleventy/content/image-origins.js";
import { readsOthers, watchContentReads } from "../../eleventy/internals/content-reads.js";
import { inPlaceOfEleventyImg, type PosthtmlNode } from "../../eleventy/internals/html-transformer.js";
import type { Page } from "../../request/settings.js";
import { warn } from "./engines.js";
import { foldersFor, sourceOf } from "./folders.js";
import { generateObject } from "./markup.js";
import { processorFor } from "./plugin.js";
import type { HtmlAttributes, ImageObject, PluginOptions } from "./types.js";

const PREFIX = "eleventy:";
const PICTURE_PREFIX = `${PREFIX}pictureattr:`;
const BLANK_PNG =
  "data:image/png;base64,iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAACXBIWXMAAAPoAAAD6AG1e1JrAAAADUlEQVQImWNgYGBgAAAABQABh6FO1AAAAABJRU5ErkJggg==";

export function eleventyImageTransformPlugin(eleventyConfig: object, options: PluginOptions = {}): void {
  const config = configOf(eleventyConfig, "The image transform");
  const {
    extensions = "html",
    defaultAttributes,
    immediate: _,
    ...shared
  } = options as PluginOptions & { immediate?: boolean };
  const process = processorFor(config, shared, "transform");
  const imageOrigins = new ImageOrigins(config, "eleventy-plugin-figure/eleventy-img");
  watchContentReads(config);

  async function optimised(written: HtmlAttributes, page: Page, shownBy?: string): Promise<ImageObject> {
    const instruction = (name: string): string | undefined => written[PREFIX + name]?.toString();
    const raw = String(written.src).trim();
    const src = raw.includes("&") ? (await import("entities/decode")).decodeHTMLAttribute(raw) : raw;
    const { input, output } = config.directories;
    if (shared.outputDir && !shared.urlPath)
      warn(see("The option outputDir has no effect on the transform without urlPath.", "migration.md#what-differs"));
    const width = /^[1-9]\d*$/.test(`${written.width}`) ? `${written.width}` : undefined;
    const own = {
      ...foldersFor(src, instruction("output"), shared, page, output),
      widths: (instruction("widths") || width)?.split(",").map((each) => each.trim()) ?? shared.widths,
      formats: instruction("formats") || shared.formats,
    };
    const writer = imageOrigins.of(src, written.alt?.toString(), shownBy);
    const metadata = await process(sourceOf(src, input, { inputPath: writer }), own, writer);
    const sizes = instruction("sizes");
    const { imgAttributes, ...htmlOptions } = shared.htmlOptions ?? {};
    // This is eleventy-img's order of attributes.
    const defaults = { ...defaultAttributes, ...(imgAttributes && { ...imgAttributes, src }) };
    const img = { ...defaults, ...withoutInstructions(written), ...(sizes && { sizes }) };
    const picture = Object.entries(written).flatMap(([name, value]) =>
      name.startsWith(PICTURE_PREFIX) ? [[name.slice(PICTURE_PREFIX.length), value]] : [],
    );
    return generateObject(metadata, img, Object.fromEntries(picture), htmlOptions);
  }

  async function replace(
    img: PosthtmlNode,
    picture: PosthtmlNode | undefined,
    page: Page,
    shownBy?: string,
  ): Promise<void> {
    const written = img.attrs ?? {};
    img.attrs = withoutInstructions(written);
    if (`${PREFIX}ignore` in written || !written.src || /^\s*data:/i.test(`${written.src}`)) return;
    try {
      const node = nodeOf(await optimised(written, page, shownBy));
      const replaced = picture ?? img;
      Object.assign(replaced, node, replaced.tag === node.tag && { attrs: { ...replaced.attrs, ...node.attrs } });
    } catch (failure) {
      const error = withContext(failure, { page: page.inputPath });
      const optional = written[`${PREFIX}optional`];
      if (!isTolerable(error) || (optional === undefined && shared.failOnError !== false)) throw error;
      warn(error.advice);
      if (optional === "placeholder") img.attrs.src = BLANK_PNG;
      else if (optional !== undefined && optional !== "keep") delete img.attrs.src;
    }
  }

  inPlaceOfEleventyImg(config, extensions.replaceAll(" ", ""), ({ page }) => async (tree) => {
    const images = [...imagesIn(tree)];
    const isListing = images.length > 0 && tree.source !== undefined && readsOthers(page);
    const listed = isListing
      ? (await import("../../eleventy/content/listed-images.js")).writersInOrder(
          tree.source as string,
          page,
          imageOrigins,
        )
      : [];
    const shownBy = (index: number): string | undefined =>
      (listed.length === images.length && listed[index]) || page.inputPath;
    await Promise.all(images.map(([img, picture], index) => replace(img, picture, page, shownBy(index))));
    return tree;
  });
}

/** Yields each `<img>`, with its `<picture>` if it has one. */
function* imagesIn(nodes: PosthtmlNode["content"] = []): Generator<[img: PosthtmlNode, picture?: PosthtmlNode]> {
  for (const node of nodes.flat()) {
    if (typeof node !== "object") continue;
    if (node.tag === "img") yield [node];
    const inner = [...imagesIn(node.content)];
    if (node.tag === "picture")
      yield* inner.map(
        ([img], index) => [img, index === inner.length - 1 ? node : undefined] as [PosthtmlNode, PosthtmlNode?],
      );
    else yield* inner;
  }
}

function withoutInstructions(attributes: HtmlAttributes): HtmlAttributes {
  return Object.fromEntries(Object.entries(attributes).filter(([name]) => !name.startsWith(PREFIX)));
}

function nodeOf(object: ImageObject | { source: HtmlAttributes }): PosthtmlNode {
  const [tag, { "@children": children, ...attrs }] = Object.entries(object)[0] as [string, HtmlAttributes];
  return { tag, attrs, content: (children as ImageObject[] | undefined)?.map(nodeOf) };
}
