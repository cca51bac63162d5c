import type MarkdownIt from "markdown-it";
import type { Token } from "markdown-it";
import { startTag } from "../../core/markup/markup.js";
import type { Page } from "../../core/options/settings.js";
import type { Dictionary } from "../../core/request/values.js";
import { runNow } from "../../core/steps.js";
import type { Renderer } from "../build/lifecycle.js";
import type { EleventyConfig } from "../config.js";
import { siteSettings } from "../internals/site-settings.js";
import { trackCallingPage } from "../templates/calling-page.js";
import { scopeOf } from "../templates/page.js";
import type { ImageWriters } from "./image-writers.js";
import {
  type Attribs,
  hasCaption,
  isCountingPixel,
  isIgnored,
  isProcessable,
  outputPathOf,
  readImg,
  staysRemote,
  withObsidianSize,
} from "./img-tag.js";
import { sectionSignRule } from "./section-sign.js";

const TOKEN = "eleventy_figure";

/** A library from `setLibrary` can outlive a config reload, so its rules find the current instance through this. */
const PARTS = Symbol.for("eleventy-plugin-figure.parts");
type Library = MarkdownIt & { [PARTS]?: Parts };

interface Parts {
  renderer: Renderer;
  writers: ImageWriters;
  callingPage(): Page | undefined;
}

/** What a lone, captioned image takes over from the tokens around it. */
interface Surroundings {
  link?: Token;
  paragraph?: Token;
}

/** A markdown-it rule rather than a transform, so that feeds and listings get the final markup too. */
export function addMarkdown(config: EleventyConfig, renderer: Renderer, writers: ImageWriters): void {
  const parts = { renderer, writers, callingPage: trackCallingPage(config) };
  config.amendLibrary("md", (library: Library) => install(library, parts));
  config.on("eleventy.before", () => {
    const library = siteSettings.markdownLibrary(config) as Library | undefined;
    if (library && !install(library, parts) && !renderer.settings.html) {
      renderer.terminal.warn(
        "markdown: true needs markdown-it, and this site uses another Markdown engine. Set html: true instead.",
      );
    }
  });
}

function install(md: Library, parts: Parts): boolean {
  if (!md.core?.ruler) return false;
  if (!md[PARTS]) {
    md.inline.ruler.before("link", "figure_section_sign", sectionSignRule);
    md.core.ruler.push(TOKEN, ({ tokens }) => {
      for (const index of tokens.keys()) claimImages(tokens, index, (md[PARTS] as Parts).renderer);
    });
    md.renderer.rules[TOKEN] = (tokens, index, options, data, renderer) =>
      render(tokens[index] as Token, data, md) ??
      md.renderer.rules.image?.(tokens, index, options, data, renderer) ??
      "";
  }
  md[PARTS] = parts;
  return true;
}

function attribsOf(token: Token | undefined): Attribs {
  return Object.fromEntries(token?.attrs ?? []);
}

function claimImages(tokens: Token[], index: number, { settings, figures }: Renderer): void {
  const inline = tokens[index] as Token;
  for (const image of inline.children?.filter(({ type }) => type === "image") ?? []) {
    const attribs = attribsOf(image);
    const before = inline.children?.slice(0, inline.children.indexOf(image));
    const inNoscript = /^<noscript/i.test(
      before?.findLast(({ content }) => /^<\/?noscript/i.test(content))?.content ?? "",
    );
    if (!isProcessable(attribs.src) || isIgnored(attribs) || isCountingPixel(attribs, inNoscript)) continue;
    if (staysRemote(attribs.src, settings)) continue;
    image.type = TOKEN;
    figures.expect(attribs.src);
    const isInLink = before?.findLast(({ type }) => type.startsWith("link_"))?.type === "link_open";
    image.meta = { ...image.meta, isInLink };

    const content = (inline.children ?? []).filter(({ type, content }) => type !== "text" || content.trim() !== "");
    const link =
      content.length === 3 && content[0]?.type === "link_open" && content[2]?.type === "link_close"
        ? content[0]
        : undefined;
    const [opening, closing] = [tokens[index - 1], tokens[index + 1]];
    const standsAlone = (link || content.length === 1) && /^(paragraph|td|dd)_open$/.test(opening?.type ?? "");
    if (!standsAlone || !(attribs.title || hasCaption([readImg(attribs).fields]))) continue;

    const paragraph = opening?.type === "paragraph_open" ? opening : undefined;
    // A <figure> may not stand inside a <p>.
    if (paragraph && closing) paragraph.hidden = closing.hidden = true;
    image.meta = { ...image.meta, surroundings: { link, paragraph } satisfies Surroundings };
    inline.children = [image];
  }
}

function textOf(tokens: Token[] | null): string {
  return (tokens ?? [])
    .map((token) => (token.children ? textOf(token.children) : token.type.endsWith("break") ? " " : token.content))
    .join("");
}

/** Nothing, for an image that is to stay as it was written. */
function render(image: Token, data: Dictionary | undefined, md: Library): string | undefined {
  const { renderer, writers, callingPage } = md[PARTS] as Parts;
  const surroundings = image.meta?.surroundings as Surroundings | undefined;
  const { title, ...untitled } = attribsOf(image);
  const attribs = surroundings ? untitled : attribsOf(image);
  const { fields, attributes, layout } = readImg(
    withObsidianSize({ ...attribs, alt: attribs.alt || textOf(image.children) }),
  );
  const { page: own } = scopeOf(data);
  const page = own ?? callingPage();
  // Text that a filter renders may be another page's, such as its summary in a listing.
  const writer = own ? undefined : writers.of(attribs.src, fields.alt as string, page?.inputPath);
  // Only the link definitions are passed on: with the whole page's state, a footnote plugin would print its notes here.
  const captionHtml = surroundings && title && md.renderInline(title, { references: data?.references, page });
  const href = surroundings?.link?.attrGet("href") ?? undefined;
  const layers = (): Dictionary[] => [
    // Links cannot nest, so the author's wins over a `link` default.
    { captionHtml, link: href ?? (image.meta?.isInLink ? false : undefined) },
    fields,
    { attributes: { ...attributes, figure: attribsOf(surroundings?.paragraph) } },
  ];
  const order = {
    page,
    writer,
    layers,
    layout: { ...layout, isBare: true },
    oneLine: true,
    isLinked: Boolean(image.meta?.isInLink),
    data: () => data,
    urlPath: outputPathOf(attribs, page),
  };
  if (!surroundings) return runNow(renderer.figures.htmlUnlessPixel({ ...order, product: "picture" }));
  const markup = runNow(renderer.figures.html({ ...order, product: "figure" }));

  // The link keeps its own title and attributes, as the site's other rules write them.
  const { link } = surroundings;
  return `${link ? markup.replace(startTag("a", { href }), () => md.renderer.renderInline([link], md.options, data)) : markup}\n`;
}
