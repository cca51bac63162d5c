import { FORMATS, type Format } from "../common/formats.js";
import type { Variant } from "../common/recipe.js";
import type { Size } from "../common/source.js";
import { hasAuto, isLazy } from "../plan/candidates.js";
import { boxOf, type ImageBox } from "../plan/marks.js";
import type { Rendition } from "../plan/plan.js";
import type { ElementAttributes } from "../request/attributes.js";
import type { Request } from "../request/request.js";
import type { Styles } from "../request/settings.js";
import { escapeText } from "./escape.js";

export interface FigureFile extends Size {
  url: string;
  format: Format;
  /** The media type, such as `image/webp`. */
  type: string;
  /** The file is encoded at `denseQuality`. */
  dense?: true;
  /** It has a gain map. */
  hdr?: true;
}

export interface FigureSource extends Size {
  type: string;
  media?: string;
  srcset: string;
  sizes?: string;
}

/** A figure's text and attributes. Nothing is escaped yet, except `captionHtml`. */
export interface FigureText {
  /** The outermost element. A `picture` has no caption. */
  element: "figure" | "picture";
  alt: string;
  /** The caption as safe HTML, whether it was given as text or as HTML. */
  captionHtml?: string;
  className?: string;
  /** The `slot` attribute of the outermost element. */
  slot?: string;
  attributes: ElementAttributes;
  /** The markup may pass through Markdown, so it must hold no line break. */
  oneLine: boolean;
}

/** A planned figure: all that a renderer needs. */
export interface Figure extends FigureText {
  sources: FigureSource[];
  img: Size & { src: string; srcset?: string; sizes?: string };
  /** Every file, by format. */
  files: Partial<Record<Format, FigureFile[]>>;
  /** The `<img>` was written with no `alt`, and gets none. An empty one would hide it from screen readers. */
  lacksAlt?: boolean;
  link?: string;
  loading: "lazy" | "eager";
  priority: boolean;
  /** CSS declarations for the `<img>`. */
  placeholder?: string;
  /** `renderFigure` reads how the `<img>` is sized, and the `styles` option. */
  box?: ImageBox & { styles: Styles };
}

type TextFields = Pick<Request, "product" | "alt" | "caption" | "captionHtml" | "className" | "slot" | "attributes">;

export function figureText(request: TextFields, oneLine: boolean): FigureText {
  const { product, alt, caption, className, attributes = {} } = request;
  const captionHtml = request.captionHtml || (caption ? escapeText(caption, oneLine) : undefined);
  const text = { alt, className, slot: request.slot || undefined, attributes, oneLine };
  return product === "figure" ? { element: "figure", captionHtml, ...text } : { element: "picture", ...text };
}

/** The last of `renditions` is the one that the `<img>` shows. */
export function assembleFigure(
  request: Request,
  renditions: Rendition[],
  urls: Map<Variant, string>,
  oneLine: boolean,
  styles: Styles,
): Figure {
  const files: Figure["files"] = {};
  const sources: FigureSource[] = [];
  const urlOf = (variant: Variant | undefined): string => (variant && urls.get(variant)) ?? "";
  for (const { media, sizes, width, height, formats, source } of renditions) {
    // The browsers that need a fallback are too few to be worth a source for each density.
    const groups = formats.flatMap(({ format, variants, tiers = [] }, index) =>
      [...(index === 0 || index < formats.length - 1 ? tiers : []), { media, variants }].map((group) => ({
        format,
        ...group,
      })),
    );
    for (const { format, variants, media: condition } of groups) {
      const { type } = FORMATS[format];
      const fragment = format === "svg" ? source.fragment : "";
      const srcset = variants.map((variant) => `${urlOf(variant)}${fragment} ${variant.descriptor}`.trim()).join(", ");
      sources.push({ type, media: condition, srcset, sizes, width, height });
      const known = files[format] ?? [];
      files[format] = known;
      for (const variant of variants) {
        const url = urlOf(variant);
        const { recipe } = variant;
        if (!known.some((file) => file.url === url))
          known.push({
            url,
            width: recipe.width,
            height: recipe.height,
            format,
            type,
            ...(recipe.denseQuality && { dense: true }),
            ...(recipe.hdr && { hdr: true }),
          });
      }
    }
  }

  const shown = renditions.at(-1) as Rendition;
  const { format, variants } = shown.formats.at(-1) as Rendition["formats"][number];
  const last = sources.pop() as FigureSource;
  const url = urlOf(variants[shown.srcIndex]);
  const src = url + shown.source.fragment;
  const srcset = last.srcset === url || last.srcset === src ? undefined : last.srcset;
  // `auto` on a source works only if the <img> has it too, so the image's own candidates move to a source.
  const hasAutoForSources = sources.some(hasAuto) && !hasAuto(last) && !request.layout?.followsSizes;
  if (hasAutoForSources && srcset) sources.push(last);
  const choice = hasAutoForSources ? { sizes: "auto" } : { srcset, sizes: last.sizes };
  // Other directions may hold a larger file of the same picture.
  const largest = renditions
    .filter((rendition) => rendition.source.digest === shown.source.digest)
    .flatMap((rendition) => rendition.formats.find((group) => group.format === format)?.variants ?? [])
    .filter(({ recipe }) => recipe.hdr === variants[0]?.recipe.hdr)
    .reduce((a, b) => (b.recipe.width > a.recipe.width ? b : a));
  return {
    ...figureText(request, oneLine),
    sources,
    img: { src, ...choice, width: last.width, height: last.height },
    files,
    ...(request.lacksAlt && { lacksAlt: true }),
    link: request.link === true ? urlOf(largest) : request.link || undefined,
    loading: isLazy(request) ? "lazy" : "eager",
    priority: request.priority ?? false,
    box: { ...boxOf(request, shown, hasAutoForSources), styles },
  };
}
