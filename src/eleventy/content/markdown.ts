import type MarkdownIt from "markdown-it";
import type { Token } from "markdown-it";
import { runNow } from "../../common/steps.js";
import { see } from "../../core/help.js";
import { startTag } from "../../markup/html.js";
import type { Order } from "../../render/render-request.js";
import type { Page } from "../../request/settings.js";
import type { Dictionary } from "../../request/values.js";
import type { Renderer } from "../build/lifecycle.js";
import type { EleventyConfig } from "../config.js";
import { siteSettings } from "../internals/site-settings.js";
import { trackCallingPage } from "../templates/calling-page.js";
import { scopeOf } from "../templates/page.js";
import type { ImageWriters } from "./image-writers.js";
import {
  type Attribs,
  awaitsLoader,
  hasCaption,
  isCountingPixel,
  isIgnored,
  isProcessable,
  outputPathOf,
  readImg,
  staysRemote,
  withFieldsInUrl,
  withObsidianSize,
  withoutOurInstructions,
} from "./img-tag.js";
import { captionHtmlOf, writtenTitle } from "./markdown-caption.js";
import { hasOwnImageRule, RULE_SKIPPED, type ScanPage, wrapperIn } from "./markdown-rule.js";
import { sectionSignRule } from "./section-sign.js";

const TOKEN = "eleventy_figure";

/** A library from `setLibrary` can outlive a config reload, so its rules find the current instance through this. */
const PARTS = Symbol.for("eleventy-plugin-figure.parts");
type Library = MarkdownIt & { [PARTS]?: Parts };

interface Parts {
  renderer: Renderer;
  writers: ImageWriters;
  callingPage(): Page | undefined;
  scanPage?: ScanPage;
}

/** What is noted on an image that is ours to render. */
interface Claim {
  attribs: Attribs;
  writtenSrc: string | null;
  isInLink: boolean;
  surroundings?: Surroundings;
}

/** What a lone, captioned image takes over from the tokens around it. */
interface Surroundings {
  link?: Token;
  paragraph?: Token;
  /** Its caption's Markdown, if it has that for a title. */
  title?: string;
}

/** A markdown-it rule rather than a transform, so that feeds and listings get the final markup too. */
export function addMarkdown(config: EleventyConfig, renderer: Renderer, writers: ImageWriters): void {
  const parts: Parts = { renderer, writers, callingPage: trackCallingPage(config) };
  config.amendLibrary("md", (library: Library) => install(library, parts));
  config.on("eleventy.before", async () => {
    const library = siteSettings.markdownLibrary(config) as Library | undefined;
    if (library && !install(library, parts) && !renderer.settings.html) {
      renderer.terminal.warn(
        see(
          "markdown: true needs markdown-it, and this site uses another Markdown engine. Set html: true instead.",
          "content.md#markdown",
        ),
      );
    }
    // Now, as a rule cannot wait for it.
    parts.scanPage = (await import("../../markup/scan.js")).scanPage;
  });
}

function install(md: Library, parts: Parts): boolean {
  if (!md.core?.ruler) return false;
  if (!md[PARTS]) {
    md.inline.ruler.before("link", "figure_section_sign", sectionSignRule);
    md.core.ruler.push(TOKEN, ({ tokens, src }) => {
      for (const index of tokens.keys()) claimImages(tokens, index, src, md);
    });
    md.renderer.rules[TOKEN] = (tokens, index, options, data, renderer) =>
      render(
        tokens[index] as Token,
        data,
        md,
        () => md.renderer.rules.image?.(tokens, index, options, data, renderer) ?? "",
      );
  }
  md[PARTS] = parts;
  return true;
}

function attribsOf(token: Token | undefined): Attribs {
  return Object.fromEntries(token?.attrs ?? []);
}

function claimImages(tokens: Token[], index: number, source: string, md: Library): void {
  const { settings, figures } = (md[PARTS] as Parts).renderer;
  const inline = tokens[index] as Token;
  for (const image of inline.children?.filter(({ type }) => type === "image") ?? []) {
    const writtenSrc = image.attrGet("src");
    const attribs = withFieldsInUrl(attribsOf(image));
    const before = inline.children?.slice(0, inline.children.indexOf(image));
    const inNoscript = /^<noscript/i.test(
      before?.findLast(({ content }) => /^<\/?noscript/i.test(content))?.content ?? "",
    );
    if (
      !isProcessable(attribs.src, settings.video.inContent) ||
      isIgnored(attribs) ||
      isCountingPixel(attribs, inNoscript)
    ) {
      // Under `html`, that option has yet to read them.
      if (!settings.html) image.attrs = Object.entries(withoutOurInstructions(attribs));
      continue;
    }
    image.type = TOKEN;
    if (!awaitsLoader(attribs)) figures.expect(attribs.src);
    const isInLink = before?.findLast(({ type }) => type.startsWith("link_"))?.type === "link_open";
    const sized = withObsidianSize({ ...attribs, alt: attribs.alt || textOf(image.children) });
    const claim: Claim = { attribs: sized, writtenSrc, isInLink };
    image.meta = { ...image.meta, claim };

    const content = (inline.children ?? []).filter(({ type, content }) => type !== "text" || content.trim() !== "");
    const link =
      content.length === 3 && content[0]?.type === "link_open" && content[2]?.type === "link_close"
        ? content[0]
        : undefined;
    const [opening, closing] = [tokens[index - 1], tokens[index + 1]];
    const standsAlone = (link || content.length === 1) && /^(paragraph|td|dd)_open$/.test(opening?.type ?? "");
    const isCaptioned = attribs.title || hasCaption([readImg(attribs).fields]);
    if (!standsAlone || !(isCaptioned || (settings.captionFromAlt && sized.alt?.trim()))) continue;
    if (!isCaptioned) claim.attribs = { "figure:caption": sized.alt as string, ...sized };

    const paragraph = opening?.type === "paragraph_open" ? opening : undefined;
    // A <figure> may not stand inside a <p>.
    if (paragraph && closing) paragraph.hidden = closing.hidden = true;
    // A reference's title is elsewhere in the text.
    const title = image.meta.caption ?? (attribs.title && writtenTitle(attribs.title, [inline.content, source], md));
    claim.surroundings = { link, paragraph, title };
    inline.children = [image];
  }
}

function textOf(tokens: Token[] | null): string {
  return (tokens ?? [])
    .map((token) => (token.children ? textOf(token.children) : token.type.endsWith("break") ? " " : token.content))
    .join("");
}

/** `byRule` gives what the image rule makes of the token, whether that is markdown-it's own or the site's. */
function render(image: Token, data: Dictionary | undefined, md: Library, byRule: () => string): string {
  const { renderer, writers, callingPage, scanPage } = md[PARTS] as Parts;
  const { figures, settings } = renderer;
  const { attribs: written, writtenSrc, isInLink, surroundings } = image.meta.claim as Claim;
  const { page: own } = scopeOf(data);
  const page = own ?? callingPage();
  // Text that a filter renders may be another page's, such as its summary in a listing.
  const writer = own ? undefined : writers.of(writtenSrc ?? undefined, written.alt, page?.inputPath);
  const asWritten = (): string => {
    image.attrs = Object.entries(withoutOurInstructions(written));
    // The rule takes the alt text from these.
    if (textOf(image.children) !== written.alt) {
      image.content = written.alt ?? "";
      image.children = [Object.assign(Object.create(image), { type: "text", children: null })];
    }
    return byRule();
  };
  const ruled = scanPage && hasOwnImageRule(md) ? asWritten() : undefined;
  const wrapper = ruled === undefined ? undefined : wrapperIn(ruled, scanPage as ScanPage);
  const { title, ...untitled }: Attribs = { ...written, ...wrapper?.attribs, src: written.src as string };
  const stays = awaitsLoader(untitled) || staysRemote(written.src, settings);
  if (ruled !== undefined && !wrapper && !stays) renderer.terminal.warn(see(RULE_SKIPPED, "content.md#markdown"));

  // A rule that writes a caption of its own is left to it.
  const figure = wrapper?.hasFigure ? undefined : surroundings;
  const { fields, attributes, layout } = readImg(figure || !title ? untitled : { ...untitled, title });
  // Only the link definitions are passed on: with the whole page's state, a footnote plugin would print its notes here.
  const captionHtml =
    figure?.title && captionHtmlOf(figure.title, !image.meta.caption, { references: data?.references, page }, md);
  const isLinked = isInLink || Boolean(wrapper?.isLinked);
  const order: Order = {
    product: figure ? "figure" : "picture",
    page,
    writer,
    layers: () => [
      // Links cannot nest, so the author's wins over a `link` default.
      { captionHtml, link: figure?.link?.attrGet("href") ?? (isLinked ? false : undefined) },
      fields,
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
    return figures.around(linked(ruled ?? asWritten()), order) + ending;
  }
  const markup = runNow(surroundings ? figures.html(order) : figures.htmlUnlessPixel(order));
  if (markup === undefined) return ruled ?? asWritten();
  const wrapped = wrapper?.around(markup) ?? markup;
  if (!figure) return linked(wrapped) + ending;
  return (
    (opening ? wrapped.replace(startTag("a", { href: link.attrGet("href") ?? "" }), () => opening) : wrapped) + ending
  );
}
