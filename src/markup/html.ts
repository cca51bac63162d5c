import { outdent } from "outdent";
import { hasAuto } from "../plan/candidates.js";
import { type Attributes, mergeAttributes } from "../request/attributes.js";
import { escapeHtml, escapeText, flattenHtml } from "./escape.js";
import type { Figure, FigureText } from "./figure.js";
import { ownSizeOf, pixelsOf } from "./intrinsic-size.js";

/** Marks our own `<img>`, so that style rules match it and nothing processes it again. */
export const MARKER = "data-figure";

/** Holds declarations of ours that the page's style rules apply, where an inline style would be blocked. */
export const STYLE_ATTRIBUTE = `${MARKER}-style`;

export function startTag(name: string, attributes: Attributes, further?: Attributes): string {
  let tag = `<${name}`;
  for (const [attribute, value] of Object.entries(mergeAttributes(attributes, further))) {
    if (value === true) tag += ` ${attribute}`;
    else if (typeof value === "string") tag += ` ${attribute}="${escapeHtml(value)}"`;
  }
  return `${tag}>`;
}

/** The default renderer. */
export function renderFigure(figure: Figure): string {
  const sources = sourceAttributes(figure).map((attributes) => startTag("source", attributes));
  const className = figure.element === "picture" ? figure.className || undefined : undefined;
  const slot = innerSlot(figure);
  const picture = outdent`
    ${startTag("picture", { class: className, slot: figure.link ? undefined : slot }, figure.attributes.picture)}
    ${[...sources, startTag("img", imgAttributes(figure))].join("\n")}
    </picture>
  `;
  return wrapInFigure(
    figure,
    figure.link ? `${startTag("a", { href: figure.link, slot }, figure.attributes.a)}${picture}</a>` : picture,
  );
}

/** Renders the text of a figure that failed under `onError: "warn"`, with no image URL. */
export function renderFailed(figure: FigureText): string {
  const span = startTag("span", { [`${MARKER}-error`]: true, slot: innerSlot(figure) });
  return wrapInFigure(figure, `${span}${escapeText(figure.alt, figure.oneLine)}</span>`);
}

/** The image takes the `slot` attribute only if no `<figure>` wraps it. */
function innerSlot({ element, slot }: FigureText): string | undefined {
  return element === "picture" ? slot : undefined;
}

export function sourceAttributes({ sources }: Figure): Record<string, string | undefined>[] {
  return sources.map(({ type, media, srcset, sizes, width, height }) => ({
    type,
    media,
    srcset,
    sizes,
    width: `${width}`,
    height: `${height}`,
  }));
}

export function imgAttributes(figure: Figure): Attributes {
  const { img, alt, loading, priority, attributes, box } = figure;
  const planned: Attributes = {
    src: img.src,
    srcset: img.srcset,
    sizes: img.sizes,
    alt: figure.lacksAlt ? undefined : alt,
    width: `${img.width}`,
    height: `${img.height}`,
    loading,
    decoding: priority ? undefined : "async",
    fetchpriority: priority ? "high" : undefined,
    ...stylingOf(figure),
  };
  return mergeAttributes(mergeAttributes(planned, attributes.img), { [MARKER]: box?.marks.join(" ") || true });
}

/** Values that differ between images go on the element, so that one style sheet serves every page. */
function stylingOf(figure: Figure): Attributes {
  const { img, placeholder, box } = figure;
  const joined = (...declarations: (string | false | undefined)[]): string | undefined =>
    declarations.filter(Boolean).join(";") || undefined;
  const size = { [`${MARKER}-size`]: ownSizeOf(img, figure.sources, box?.marks) };
  // With sizes="auto" a browser assumes 300x150. This inline style corrects that, even in a feed.
  const ownSize = hasAuto(img) && `contain-intrinsic-size:${pixelsOf(img)}`;
  if (!box?.styles) return { style: joined(ownSize, box?.hints, placeholder), ...size };
  const hints = box.hints?.split(";").map((hint) => `${MARKER}-${hint}`.split(":")) ?? [];
  const own = box.styles === "link" ? { [STYLE_ATTRIBUTE]: placeholder } : { style: joined(ownSize, placeholder) };
  return { ...own, ...Object.fromEntries(hints), ...size };
}

/** Puts an image in its `<figure>`, if it is to have one. */
export function wrapInFigure(
  { element, className, slot, captionHtml, attributes, oneLine }: FigureText,
  image: string,
): string {
  const lines = [image];
  if (captionHtml) {
    lines.push(`${startTag("figcaption", {}, attributes.figcaption)}${flattenHtml(captionHtml, oneLine)}</figcaption>`);
  }
  const markup =
    element === "picture"
      ? image
      : outdent`
        ${startTag("figure", { class: className || undefined, slot }, attributes.figure)}
        ${lines.join("\n")}
        </figure>
      `;
  // Line breaks in values are escaped by now, so this removes only those between tags.
  return oneLine ? markup.replaceAll("\n", "") : markup;
}
