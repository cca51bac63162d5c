import { type Element, isTag, type ParentNode } from "domhandler";
import { DomUtils, parseDocument } from "htmlparser2";
import { applyEdits, type Edit, type Span, spanOf, startTagSpan } from "../../common/edits.js";
import { isTolerable, placePrefix } from "../../common/errors.js";
import { runLater } from "../../common/steps.js";
import { withoutSecrets } from "../../common/url.js";
import { see } from "../../core/help.js";
import { MARKER, startTag } from "../../markup/html.js";
import type { Order } from "../../render/render-request.js";
import { fieldsWithout } from "../../request/fields.js";
import { isImageMap } from "../../request/request.js";
import type { Page } from "../../request/settings.js";
import { asBoolean, type Dictionary } from "../../request/values.js";
import type { Renderer } from "../build/lifecycle.js";
import { withoutImgAttributes } from "../output/attributes.js";
import { layersOfTag } from "../templates/figure-tag.js";
import { mayBeMarkdown } from "../templates/page.js";
import { authoredLayout, bestCandidate, isReadable, widthDataOf, withFragmentOf } from "./authored-picture.js";
import type { ImageWriters } from "./image-writers.js";
import {
  type Attribs,
  awaitsLoader,
  hasCaption,
  isCountingPixel,
  isIgnored,
  isInstruction,
  isProcessable,
  outputPathOf,
  readImg,
  staysRemote,
  withFieldsInUrl,
  withObsidianSize,
  withoutOurInstructions,
} from "./img-tag.js";
import { writersIn } from "./listed-images.js";
import { compileSelectors } from "./selectors.js";

const BLANK_GIF = "data:image/gif;base64,R0lGODlhAQABAIAAAAAAAAAAACH5BAEAAAAALAAAAAABAAEAAAICRAEAOw==";

/** Replaces a page's `<img>`, `<picture>` and `<eleventy-figure>` elements, and leaves every other byte as it was. */
export class HtmlImages {
  readonly #renderer: Renderer;
  readonly #writers: ImageWriters;
  readonly #fieldsFor: (element: Element) => Dictionary[];

  constructor(renderer: Renderer, writers: ImageWriters) {
    this.#renderer = renderer;
    this.#writers = writers;
    this.#fieldsFor = compileSelectors(renderer.settings.selectors);
  }

  async rewrite(html: string, page: Page): Promise<string> {
    const edits: Promise<Edit | undefined>[] = [];
    const listed = writersIn(html, page, this.#writers);
    const shownBy = (element: Element): string | undefined => listed.get(spanOf(element).start) ?? page.inputPath;
    const visit = (parent: ParentNode): void => {
      for (const element of parent.children.filter(isTag)) {
        if (element.name === "img") edits.push(this.#image(element, html, page, shownBy(element)));
        else if (element.name !== "eleventy-figure" || isExpanded(element, html)) visit(element);
        else {
          edits.push(this.#figureTag(element, html, page, shownBy(element)));
          if (isSelfClosed(element, html)) visit(element);
        }
      }
    };
    visit(parseDocument(html, { withStartIndices: true, withEndIndices: true }));
    return applyEdits(
      html,
      (await Promise.all(edits)).filter((edit) => edit !== undefined),
    );
  }

  async #figureTag(element: Element, html: string, page: Page, shownBy?: string): Promise<Edit> {
    const { firstChild, lastChild, attribs } = element;
    const selfClosed = isSelfClosed(element, html);
    const captionHtml =
      firstChild && lastChild && !selfClosed ? html.slice(spanOf(firstChild).start, spanOf(lastChild).end) : "";
    const layers = (): Dictionary[] => [...layersOfTag(attribs), { captionHtml }];
    const writer = this.#writers.of(attribs.src, attribs.alt, shownBy);
    const text = await runLater(
      this.#renderer.figures.html({ product: "figure", page, writer, layers, oneLine: true }),
    );
    return { ...(selfClosed ? startTagSpan(element) : spanOf(soleParent(element, "p") ?? element)), text };
  }

  async #image(img: Element, html: string, page: Page, shownBy?: string): Promise<Edit | undefined> {
    const attribs = withFieldsInUrl(img.attribs);
    const parent = img.parent as Element;
    const picture = parent.name === "picture" ? parent : undefined;
    const sources = picture?.children.filter(isTag).filter(({ name }) => name === "source") ?? [];
    const selected = this.#fieldsFor(img);
    const { src } = bestCandidate(attribs);
    if (MARKER in attribs || !isProcessable(src, this.#renderer.settings.video.inContent) || !isReadable(sources))
      return undefined;
    const isLeft = isIgnored(attribs) || asBoolean(selected.findLast((fields) => "ignore" in fields)?.ignore);
    if (isLeft || isCountingPixel({ ...attribs, src }, isInside(img, "noscript"))) return asWritten(img, attribs, html);

    const writer = this.#writers.of(img.attribs.src ?? src, attribs.alt, shownBy);
    const isFromMarkdown = mayBeMarkdown(writer === page.inputPath ? page : { inputPath: writer });
    const sized = isFromMarkdown ? withObsidianSize(attribs) : attribs;
    const { fields, attributes, layout } = readImg({ ...sized, src: withFragmentOf(attribs.src, src) });
    const isLinked = isInside(img, "a");
    const layers: Dictionary[] = [
      ...selected.map(({ ignore: _ignore, ...rest }) =>
        isImageMap(attribs) ? fieldsWithout("unfitForMaps", rest) : rest,
      ),
      fields,
      {
        widths: widthDataOf(sources, fields),
        // Links cannot nest, so the author's wins over a `link` default.
        link: isLinked ? false : undefined,
        attributes: { ...attributes, picture: { ...picture?.attribs, ...attributes.picture } },
      },
    ];
    const product = hasCaption(layers) ? "figure" : "picture";
    const order: Order = {
      product,
      page,
      writer,
      oneLine: true,
      isLinked,
      layout: authoredLayout(attribs, layout, picture && sources),
      urlPath: outputPathOf(attribs, page),
      layers: () => [{ alt: "" }, ...layers],
      siteLayers: 1 + selected.length,
    };
    const element = picture ?? img;
    const { figures } = this.#renderer;
    const stays = [attribs, ...sources.map((source) => source.attribs)].some(
      (each) => awaitsLoader(each) || staysRemote(bestCandidate(each).src, this.#renderer.settings),
    );
    const text = stays
      ? figures.around(withinSpan(spanOf(element), asWritten(img, sized, html), html), order)
      : await runLater(figures.htmlUnlessPixel(order, (error) => this.#failed(order, attribs, error)));
    if (text === undefined) return asWritten(img, attribs, html);
    const lacksAlt = !stays && layers.every((layer) => layer.alt === undefined);
    if (lacksAlt) {
      const place = placePrefix({ page: writer, image: withoutSecrets(src) });
      this.#renderer.terminal.warn(
        see(
          `${place}The <img> has no alt text. Describe it in alt="...", or write alt="" if it is decoration.`,
          "reference.md#alt",
        ),
      );
    }
    if (product === "picture") return { ...spanOf(element), text };

    // A <figure> may not stand inside a <p>, so one that holds nothing else gives way.
    const link = soleParent(element, "a");
    const paragraph = soleParent(link ?? element, "p");
    if (!paragraph) return { ...spanOf(element), text };
    return { ...spanOf(paragraph), text: withinSpan(spanOf(link ?? element), { ...spanOf(element), text }, html) };
  }

  /** What stands for an image that failed. With `eleventy:optional` that is the tag, or what is left of it. */
  #failed(order: Order, attribs: Attribs, error: unknown): string {
    const { figures, terminal } = this.#renderer;
    const optional = attribs["eleventy:optional"];
    if (optional === undefined || !isTolerable(error)) return figures.renderFailure(order, error);
    terminal.warn(error.advice);
    const kept = Object.fromEntries(Object.entries(attribs).filter(([name]) => !isInstruction(name)));
    const src = optional === "keep" ? attribs.src : optional === "placeholder" ? BLANK_GIF : undefined;
    return startTag("img", { ...kept, src, srcset: optional === "keep" ? attribs.srcset : undefined });
  }
}

/** HTML has no self-closing custom elements, so the parser takes what follows one for its content. */
function isSelfClosed(element: Element, html: string): boolean {
  const { start, end } = startTagSpan(element);
  return html.slice(start, end).endsWith("/>");
}

/** WebC keeps the tag around its figure where it has `webc:keep`, `@text` or `@html`. */
function isExpanded(element: Element, html: string): boolean {
  const ours = ({ attribs }: Element): boolean => MARKER in attribs || `${MARKER}-error` in attribs;
  return !isSelfClosed(element, html) && DomUtils.existsOne(ours, element.children);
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

/** The text of a span, with one edit inside it. */
function withinSpan({ start, end }: Span, edit: Edit, html: string): string {
  return html.slice(start, edit.start) + edit.text + html.slice(edit.end, end);
}

/** The tag less what was addressed to us. `eleventy:ignore` stays for now: eleventy-img may run next. */
function asWritten(img: Element, attribs: Attribs, html: string): Edit {
  const span = spanOf(img);
  if (attribs !== img.attribs) return { ...span, text: startTag("img", withoutOurInstructions(attribs)) };
  return {
    ...span,
    text: withoutImgAttributes(html.slice(span.start, span.end), (name) => name.startsWith("figure:")),
  };
}
