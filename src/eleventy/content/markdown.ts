import type MarkdownIt from "markdown-it";
import type { Token } from "markdown-it";
import { see } from "../../common/errors.js";
import { runSync } from "../../common/steps.js";
import { startTag } from "../../markup/html.js";
import type { RenderRequest } from "../../render/render-request.js";
import type { Page } from "../../request/settings.js";
import { untrustedFields } from "../../request/untrusted.js";
import type { Dictionary } from "../../request/values.js";
import type { PluginInstance } from "../build/lifecycle.js";
import type { EleventyConfig } from "../config.js";
import { listen } from "../config.js";
import { siteSettings } from "../internals/site-settings.js";
import { trackCallingPage } from "../templates/calling-page.js";
import { scopeOf } from "../templates/page.js";
import type { ImageOrigins } from "./image-origins.js";
import {
  allowsEmptySrc,
  hasCaption,
  hasLazyLoader,
  type ImgAttribs,
  isIgnored,
  isProcessable,
  isTrackingPixel,
  outputPathOf,
  readImg,
  staysRemote,
  warnIfClip,
  withFieldsInUrl,
  withObsidianSize,
  withoutOurInstructions,
} from "./img-tag.js";
import { captionHtmlOf, writtenTitle } from "./markdown-caption.js";
import { hasOwnImageRule, RULE_SKIPPED, type ScanPage, wrapperIn } from "./markdown-rule.js";
import { sectionSignRule } from "./section-sign.js";

const TOKEN = "eleventy_figure";

/** A library from `setLibrary` can outlive a config reload, so its rules find the current instance through this. */
const HOOKS = Symbol.for("eleventy-plugin-figure.parts");
type Library = MarkdownIt & { [HOOKS]?: MarkdownHooks };

interface MarkdownHooks {
  instance: PluginInstance;
  imageOrigins: ImageOrigins;
  callingPage(): Page | undefined;
  scanPage?: ScanPage;
}

/** What we store on the token of an image that we will render. */
interface ImageMeta {
  attribs: ImgAttribs;
  writtenSrc: string | null;
  isInLink: boolean;
  surroundings?: FigureTokens;
}

/** The tokens around a lone image that become part of its figure. */
interface FigureTokens {
  link?: Token;
  paragraph?: Token;
  /** The Markdown of the caption, if the image's title is its caption. */
  title?: string;
}

/**
 * Sets up the `markdown` option. It is a markdown-it rule and not a transform, so feeds and listings get the markup
 * too.
 */
export function addMarkdown(config: EleventyConfig, instance: PluginInstance, imageOrigins: ImageOrigins): void {
  const hooks: MarkdownHooks = { instance, imageOrigins, callingPage: trackCallingPage(config) };
  config.amendLibrary("md", (library: Library) => install(library, hooks));
  listen(config, "eleventy.before", async () => {
    const library = siteSettings.markdownLibrary(config) as Library | undefined;
    if (library && !install(library, hooks) && !instance.settings.html) {
      instance.terminal.warn(
        see(
          "markdown: true needs markdown-it, and this site uses another Markdown engine. Set html: true instead.",
          "content.md#markdown",
        ),
      );
    }
    // The scanner is imported now, because a markdown-it rule cannot await it.
    hooks.scanPage = (await import("../../markup/scan.js")).scanPage;
  });
}

function install(md: Library, hooks: MarkdownHooks): boolean {
  if (!md.core?.ruler) return false;
  if (!md[HOOKS]) {
    md.inline.ruler.before("link", "figure_section_sign", sectionSignRule);
    md.core.ruler.push(TOKEN, ({ tokens, src, env }) => {
      for (const index of tokens.keys()) markImages(tokens, index, src, env, md);
    });
    md.renderer.rules[TOKEN] = (tokens, index, options, data, self) =>
      render(
        tokens[index] as Token,
        data,
        md,
        () => md.renderer.rules.image?.(tokens, index, options, data, self) ?? "",
      );
  }
  md[HOOKS] = hooks;
  return true;
}

function attribsOf(token: Token | undefined): ImgAttribs {
  return Object.fromEntries(token?.attrs ?? []);
}

function markImages(tokens: Token[], index: number, source: string, env: unknown, md: Library): void {
  const { settings, renderer, terminal } = (md[HOOKS] as MarkdownHooks).instance;
  const inline = tokens[index] as Token;
  for (const image of inline.children?.filter(({ type }) => type === "image") ?? []) {
    const writtenSrc = image.attrGet("src");
    const attribs = withFieldsInUrl(attribsOf(image));
    const before = inline.children?.slice(0, inline.children.indexOf(image));
    const inNoscript = /^<noscript/i.test(
      before?.findLast(({ content }) => /^<\/?noscript/i.test(content))?.content ?? "",
    );
    const isOurs = attribs.src
      ? isProcessable(attribs.src, settings.video.inContent)
      : allowsEmptySrc([settings.defaults, readImg(attribs).fields], settings);
    if (!isOurs || isIgnored(attribs) || isTrackingPixel(attribs, inNoscript)) {
      if (!isOurs && !isIgnored(attribs) && !settings.html && !hasOwnImageRule(md))
        warnIfClip(attribs.src ?? "", scopeOf(env).page?.inputPath, terminal);
      // Our attributes stay under the `html` option, which reads them later.
      if (!settings.html) image.attrs = Object.entries(withoutOurInstructions(attribs));
      continue;
    }
    image.type = TOKEN;
    if (!hasLazyLoader(attribs)) renderer.expect(attribs.src ?? "");
    const isInLink = before?.findLast(({ type }) => type.startsWith("link_"))?.type === "link_open";
    const sized = withObsidianSize({ ...attribs, alt: attribs.alt || textOf(image.children) });
    const meta: ImageMeta = { attribs: sized, writtenSrc, isInLink };
    image.meta = { ...image.meta, figure: meta };

    const content = (inline.children ?? []).filter(({ type, content }) => type !== "text" || content.trim() !== "");
    const link =
      content.length === 3 && content[0]?.type === "link_open" && content[2]?.type === "link_close"
        ? content[0]
        : undefined;
    const [opening, closing] = [tokens[index - 1], tokens[index + 1]];
    const standsAlone = (link || content.length === 1) && /^(paragraph|td|dd)_open$/.test(opening?.type ?? "");
    const isCaptioned = attribs.title || hasCaption([readImg(attribs).fields]);
    if (!standsAlone || !(isCaptioned || (settings.captionFromAlt && sized.alt?.trim()))) continue;
    if (!isCaptioned) meta.attribs = { "figure:caption": sized.alt as string, ...sized };

    const paragraph = opening?.type === "paragraph_open" ? opening : undefined;
    // A <figure> may not stand inside a <p>.
    if (paragraph && closing) paragraph.hidden = closing.hidden = true;
    // A reference's title is elsewhere in the text.
    const title = image.meta.caption ?? (attribs.title && writtenTitle(attribs.title, [inline.content, source], md));
    meta.surroundings = { link, paragraph, title };
    inline.children = [image];
  }
}

function textOf(tokens: Token[] | null): string {
  return (tokens ?? [])
    .map((token) => (token.children ? textOf(token.children) : token.type.endsWith("break") ? " " : token.content))
    .join("");
}

/** `byRule` renders the token with the earlier image rule, which is markdown-it's or the site's. */
function render(image: Token, data: Dictionary | undefined, md: Library, byRule: () => string): string {
  const { instance, imageOrigins, callingPage, scanPage } = md[HOOKS] as MarkdownHooks;
  const { renderer, settings } = instance;
  const { attribs: written, writtenSrc, isInLink, surroundings } = image.meta.figure as ImageMeta;
  const { page: own } = scopeOf(data);
  const page = own ?? callingPage();
  // Text that a filter renders may be another page's, such as its summary in a listing.
  const writer = own ? undefined : imageOrigins.of(writtenSrc ?? undefined, written.alt, page?.inputPath);
  const asWritten = (): string => {
    image.attrs = Object.entries(withoutOurInstructions(written));
    // The image rule reads the alt text from the token's children.
    if (textOf(image.children) !== written.alt) {
      image.content = written.alt ?? "";
      image.children = [Object.assign(Object.create(image), { type: "text", children: null })];
    }
    return byRule();
  };
  const ruled = scanPage && hasOwnImageRule(md) ? asWritten() : undefined;
  const wrapper = ruled === undefined ? undefined : wrapperIn(ruled, scanPage as ScanPage);
  const { title, ...untitled }: ImgAttribs = { ...written, ...wrapper?.attribs, src: written.src as string };
  const stays = hasLazyLoader(untitled) || staysRemote(written.src, settings);
  if (ruled !== undefined && !wrapper && !stays) instance.terminal.warn(see(RULE_SKIPPED, "content.md#markdown"));

  // If the site's rule writes its own figure, we add none.
  const figure = wrapper?.hasFigure ? undefined : surroundings;
  const { fields, attributes, layout } = readImg(figure || !title ? untitled : { ...untitled, title });
  // Only the link definitions are passed on: with the whole page's state, a footnote plugin would print its notes here.
  const captionHtml =
    figure?.title && captionHtmlOf(figure.title, !image.meta.caption, { references: data?.references, page }, md);
  const isLinked = isInLink || Boolean(wrapper?.isLinked);
  const renderRequest: RenderRequest = {
    product: figure ? "figure" : "picture",
    page,
    writer,
    // Eleventy passes the page with the text. A filter that calls `render` does not.
    throwsAtOnce: !own,
    layers: () => [
      // Links cannot nest, so the author's wins over a `link` default.
      { captionHtml, link: figure?.link?.attrGet("href") ?? (isLinked ? false : undefined) },
      untrustedFields(fields, Boolean(md.options.html)),
      { attributes: { ...attributes, figure: attribsOf(figure?.paragraph) } },
    ],
    layout: { ...layout, isBare: true },
    oneLine: true,
    isLinked,
    data: () => data,
    urlPath: outputPathOf(untitled, page),
  };
  // The link keeps its own title and attributes, as the site's other rules write them.
  const { link } = surroundings ?? {};
  const opening = link && md.renderer.renderInline([link], md.options, data);
  const linked = (markup: string): string => (opening ? `${opening}${markup}</a>` : markup);
  const ending = surroundings ? "\n" : "";
  if (stays) {
    if (figure && !wrapper) delete written.title;
    return renderer.wrapImage(linked(ruled ?? asWritten()), renderRequest) + ending;
  }
  const markup = runSync(surroundings ? renderer.html(renderRequest) : renderer.htmlUnlessTrackingPixel(renderRequest));
  if (markup === undefined) return ruled ?? asWritten();
  if (markup === "") return "";
  const wrapped = wrapper?.around(markup) ?? markup;
  if (!figure) return linked(wrapped) + ending;
  return (
    (opening ? wrapped.replace(startTag("a", { href: link.attrGet("href") ?? "" }), () => opening) : wrapped) + ending
  );
}
