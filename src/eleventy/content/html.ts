import { type Element, isTag, type ParentNode } from "domhandler";
import { parseDocument } from "htmlparser2";
import { applyEdits, type Edit, type Span, spanOf } from "../../common/edits.js";
import { contextPrefix, isTolerable, see } from "../../common/errors.js";
import { runAsync } from "../../common/steps.js";
import { withoutSecrets } from "../../common/url.js";
import { MARKER, startTag } from "../../markup/html.js";
import { withoutImgAttributes } from "../../markup/scan.js";
import type { RenderRequest } from "../../render/render-request.js";
import { fieldsWithout } from "../../request/fields.js";
import { isImageMap } from "../../request/request.js";
import type { Page } from "../../request/settings.js";
import { untrustedFields } from "../../request/untrusted.js";
import { asBoolean, type Dictionary } from "../../request/values.js";
import type { PluginInstance } from "../build/lifecycle.js";
import { layersOfTag, missingEndTag } from "../templates/figure-tag.js";
import { mayBeMarkdown } from "../templates/page.js";
import { authoredLayout, bestCandidate, isReadable, widthDataOf, withFragmentOf } from "./authored-picture.js";
import { contentOf, type FigureTag, figureTagsIn, replacementEdit } from "./figure-tags.js";
import type { ImageOrigins } from "./image-origins.js";
import {
  allowsEmptySrc,
  hasCaption,
  hasLazyLoader,
  type ImgAttribs,
  isIgnored,
  isInstruction,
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
import { writersIn } from "./listed-images.js";
import { compileSelectors } from "./selectors.js";

const BLANK_GIF = "data:image/gif;base64,R0lGODlhAQABAIAAAAAAAAAAACH5BAEAAAAALAAAAAABAAEAAAICRAEAOw==";

/** Replaces a page's `<img>`, `<picture>` and `<eleventy-figure>` elements, and leaves every other byte as it was. */
export class HtmlImages {
  readonly #instance: PluginInstance;
  readonly #imageOrigins: ImageOrigins;
  readonly #markdownAllowsHtml: () => boolean;
  readonly #fieldsFor: (element: Element) => Dictionary[];

  constructor(instance: PluginInstance, imageOrigins: ImageOrigins, markdownAllowsHtml: () => boolean) {
    this.#markdownAllowsHtml = markdownAllowsHtml;
    this.#instance = instance;
    this.#imageOrigins = imageOrigins;
    this.#fieldsFor = compileSelectors(instance.settings.selectors);
  }

  async rewrite(html: string, page: Page): Promise<string> {
    const edits: Promise<Edit | undefined>[] = [];
    const listed = writersIn(html, page, this.#imageOrigins);
    const shownBy = ({ start }: Span): string | undefined => listed.get(start) ?? page.inputPath;
    const tags = html.includes("<eleventy-figure") ? figureTagsIn(html) : [];
    for (const tag of tags) edits.push(this.#figureTag(tag, html, page, shownBy(tag)));
    const isInTag = ({ start }: Span): boolean => tags.some((tag) => tag.start < start && start < tag.end);
    const visit = (parent: ParentNode): void => {
      for (const element of parent.children.filter(isTag)) {
        if (element.name !== "img") visit(element);
        else if (!isInTag(spanOf(element))) edits.push(this.#image(element, html, page, shownBy(spanOf(element))));
      }
    };
    visit(parseDocument(html, { withStartIndices: true, withEndIndices: true }));
    return applyEdits(
      html,
      (await Promise.all(edits)).filter((edit) => edit !== undefined),
    );
  }

  async #figureTag(tag: FigureTag, html: string, page: Page, shownBy?: string): Promise<Edit> {
    const { attribs, ending } = tag;
    const layers = (): Dictionary[] => {
      if (ending === "missing") throw missingEndTag([attribs]);
      return [...layersOfTag(attribs), { captionHtml: contentOf(tag, html) }];
    };
    const writer = this.#imageOrigins.of(attribs.src, attribs.alt, shownBy);
    const text = await runAsync(
      this.#instance.renderer.html({ product: "figure", page, writer, layers, oneLine: true }),
    );
    return replacementEdit(tag, text, html);
  }

  async #image(img: Element, html: string, page: Page, shownBy?: string): Promise<Edit | undefined> {
    const attribs = withFieldsInUrl(img.attribs);
    const parent = img.parent as Element;
    const picture = parent.name === "picture" ? parent : undefined;
    const sources = picture?.children.filter(isTag).filter(({ name }) => name === "source") ?? [];
    const selected = this.#fieldsFor(img);
    const { settings } = this.#instance;
    const { src = "" } = bestCandidate(attribs);
    const isOurs = src.trim()
      ? isProcessable(src, settings.video.inContent)
      : allowsEmptySrc([...selected, readImg(attribs).fields], settings);
    if (!isOurs && !isIgnored(attribs)) warnIfClip(src, shownBy ?? page.inputPath, this.#instance.terminal);
    if (MARKER in attribs || !isOurs || !isReadable(sources)) return undefined;
    const isLeft = isIgnored(attribs) || asBoolean(selected.findLast((fields) => "ignore" in fields)?.ignore);
    if (isLeft || isTrackingPixel({ ...attribs, src }, isInside(img, "noscript"))) return asWritten(img, attribs, html);

    const writer = this.#imageOrigins.of(img.attribs.src ?? src, attribs.alt, shownBy);
    const isFromMarkdown = mayBeMarkdown(writer === page.inputPath ? page : { inputPath: writer });
    const sized = isFromMarkdown ? withObsidianSize(attribs) : attribs;
    const { fields, attributes, layout } = readImg({ ...sized, src: withFragmentOf(attribs.src, src) });
    const isLinked = isInside(img, "a");
    const { slot, ...onPicture } = picture?.attribs ?? {};
    const layers: Dictionary[] = [
      ...selected.map(({ ignore: _ignore, ...rest }) =>
        isImageMap(attribs) ? fieldsWithout("unfitForMaps", rest) : rest,
      ),
      fields,
      {
        widths: widthDataOf(sources, fields),
        slot,
        // Links cannot nest, so the author's wins over a `link` default.
        link: isLinked ? false : undefined,
        attributes: { ...attributes, picture: { ...onPicture, ...attributes.picture } },
      },
    ];
    // Markdown and sanitisers let any URL through, so its parameters may be anyone's.
    const checked = (layer: Dictionary): Dictionary =>
      layer === fields && attribs !== img.attribs ? untrustedFields(fields, this.#markdownAllowsHtml()) : layer;
    const product = hasCaption(layers) ? "figure" : "picture";
    const renderRequest: RenderRequest = {
      product,
      page,
      writer,
      oneLine: true,
      isLinked,
      layout: authoredLayout(attribs, layout, picture && sources),
      urlPath: outputPathOf(attribs, page),
      mayLackAlt: true,
      layers: () => layers.map(checked),
      siteLayers: selected.length,
    };
    const element = picture ?? img;
    const { renderer } = this.#instance;
    const stays = [attribs, ...sources.map((source) => source.attribs)].some(
      (each) => hasLazyLoader(each) || staysRemote(bestCandidate(each).src, settings),
    );
    const text = stays
      ? renderer.wrapImage(withinSpan(spanOf(element), asWritten(img, sized, html), html), renderRequest)
      : await runAsync(
          renderer.htmlUnlessTrackingPixel(renderRequest, (error) => this.#failed(renderRequest, attribs, error)),
        );
    if (text === undefined) return asWritten(img, attribs, html);
    const lacksAlt = !stays && src !== "" && text !== "" && layers.every((layer) => layer.alt === undefined);
    if (lacksAlt) {
      const prefix = contextPrefix({ page: writer, image: withoutSecrets(src) });
      this.#instance.terminal.warn(
        see(
          `${prefix}The <img> has no alt text. Describe it in alt="...", or write alt="" if it is decoration.`,
          "reference.md#alt",
        ),
      );
    }
    if (product === "picture") return { ...spanOf(element), text };

    // A <figure> is not allowed in a <p>, so a <p> that holds only this image is replaced too.
    const link = soleParent(element, "a");
    const paragraph = soleParent(link ?? element, "p");
    if (!paragraph) return { ...spanOf(element), text };
    return { ...spanOf(paragraph), text: withinSpan(spanOf(link ?? element), { ...spanOf(element), text }, html) };
  }

  /** Returns the markup for an image that failed. With `eleventy:optional`, that is the original tag. */
  #failed(renderRequest: RenderRequest, attribs: ImgAttribs, error: unknown): string {
    const { renderer, terminal } = this.#instance;
    const optional = attribs["eleventy:optional"];
    if (optional === undefined || !isTolerable(error)) return renderer.renderFailure(renderRequest, error);
    terminal.warn(error.advice);
    const kept = Object.fromEntries(Object.entries(attribs).filter(([name]) => !isInstruction(name)));
    const src = optional === "keep" ? attribs.src : optional === "placeholder" ? BLANK_GIF : undefined;
    return startTag("img", { ...kept, src, srcset: optional === "keep" ? attribs.srcset : undefined });
  }
}

function isInside({ parent }: Element, name: string): boolean {
  return parent !== null && isTag(parent) && (parent.name === name || isInside(parent, name));
}

function soleParent(element: Element, name: string): Element | undefined {
  const parent = element.parent as Element;
  const isAlone = parent.children.every(
    (child) => child === element || (child.type === "text" && child.data.trim() === ""),
  );
  return parent.name === name && isAlone ? parent : undefined;
}

/** Returns the text of a span, with one edit applied. */
function withinSpan({ start, end }: Span, edit: Edit, html: string): string {
  return html.slice(start, edit.start) + edit.text + html.slice(edit.end, end);
}

/** Removes our own attributes from the tag. `eleventy:ignore` stays, as eleventy-img may run next. */
function asWritten(img: Element, attribs: ImgAttribs, html: string): Edit {
  const span = spanOf(img);
  if (attribs !== img.attribs) return { ...span, text: startTag("img", withoutOurInstructions(attribs)) };
  return {
    ...span,
    text: withoutImgAttributes(html.slice(span.start, span.end), (name) => name.startsWith("figure:")),
  };
}
