import { outdent } from "outdent";
import { hasAuto } from "../plan/candidates.js";
import { type Attributes, mergeAttributes } from "../request/attributes.js";
import { escapeHtml, escapeText, flattenHtml } from "./escape.js";
import type { Figure, FigureText } from "./figure.js";
import { ownSizeOf, pixelsOf } from "./intrinsic-size.js";

/** Marks our own `<img>`, for the style rule and so that nothing processes it again. */
export const MARKER = "data-figure";

/** Holds declarations of ours that the page's style rules apply, where an inline style would be blocked. */
export const STYLE_CARRIER = `${MARKER}-style`;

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
  const picture = outdent`
    ${startTag("picture", { class: className }, figure.attributes.picture)}
    ${[...sources, startTag("img", imgAttributes(figure))].join("\n")}
    </picture>
  `;
  return framed(
    figure,
    figure.link ? `${startTag("a", { href: figure.link }, figure.attributes.a)}${picture}</a>` : picture,
  );
}

/** What stands in for a figure that failed, under `onError: "warn"`: its words, and no URL. */
export function renderFailed(figure: FigureText): string {
  return framed(figure, `<span ${MARKER}-error>${escapeText(figure.alt, figure.oneLine)}</span>`);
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
    alt,
    width: `${img.width}`,
    height: `${img.height}`,
    loading,
    decoding: priority ? undefined : "async",
    fetchpriority: priority ? "high" : undefined,
    ...stylingOf(figure),
  };
  return mergeAttributes(mergeAttributes(planned, attributes.img), { [MARKER]: box?.marks.join(" ") || true });
}

/** What varies from image to image rides on the element, so that one style sheet serves every page. */
function stylingOf(figure: Figure): Attributes {
  const { img, placeholder, box } = figure;
  const joined = (...declarations: (string | false | undefined)[]): string | undefined =>
    declarations.filter(Boolean).join(";") || undefined;
  const size = { [`${MARKER}-size`]: ownSizeOf(img, figure.sources, box?.marks) };
  // With sizes="auto" a browser takes the image for 300x150. This mends that wherever the markup ends up.
  const ownSize = hasAuto(img) && `contain-intrinsic-size:${pixelsOf(img)}`;
  if (!box?.styles) return { style: joined(ownSize, box?.hints, placeholder), ...size };
  const hints = box.hints?.split(";").map((hint) => `${MARKER}-${hint}`.split(":")) ?? [];
  const own = box.styles === "link" ? { [STYLE_CARRIER]: placeholder } : { style: joined(ownSize, placeholder) };
  return { ...own, ...Object.fromEntries(hints), ...size };
}

/** Puts an image in its `<figure>`, if it is to have one. */
export function framed({ element, className, captionHtml, attributes, oneLine }: FigureText, image: string): string {
  const lines = [image];
  if (captionHtml) {
    lines.push(`${startTag("figcaption", {}, attributes.figcaption)}${flattenHtml(captionHtml, oneLine)}</figcaption>`);
  }
  const markup =
    element === "picture"
      ? image
      : outdent`
        ${startTag("figure", { class: className || undefined }, attributes.figure)}
        ${lines.join("\n")}
        </figure>
      `;
  // Values hold no line break of their own by now, so only the ones between tags go.
  return oneLine ? markup.replaceAll("\n", "") : markup;
}
