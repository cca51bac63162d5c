/** Prepares an SVG for sharp's renderer, by rewriting the features that the renderer would lose. */
import { DomUtils } from "htmlparser2";
import sharp, { type Sharp } from "sharp";
import type { Size } from "../../common/source.js";
import { describePng } from "../containers/png.js";
import { turnUpright } from "../orientation.js";
import { openOriginal } from "../original.js";
import { openPixels, READ_OPTIONS, toPixels } from "../pixels.js";
import { SVG_NAMESPACE } from "./allowlist.js";
import { resolved, type SvgStyle, styleSheetsOf, stylesOf } from "./cascade.js";
import { differencesIn } from "./differences.js";
import { parseSvg, type Svg, type SvgElement, withMarkupEntitiesExpanded } from "./document.js";
import { DEEPEST, type Replace, withImagesReplaced } from "./embedded.js";
import { replaceLabel } from "./labels.js";
import { attributesAtSize } from "./size.js";
import { giveSymbolsViewports } from "./symbols.js";

export class SvgRasteriser {
  readonly differences: Set<string>;
  readonly #svg: Svg;
  readonly #depth: number;
  #background?: string;
  #converted?: Promise<void>;

  /** The constructor modifies `svg`. */
  constructor(svg: Svg, depth = 0) {
    this.#svg = withMarkupEntitiesExpanded(svg);
    this.#depth = depth;
    const { root } = this.#svg;
    if (root.name === "svg") root.attribs.xmlns ??= SVG_NAMESPACE;
    const sheets = styleSheetsOf(this.#svg);
    const styles = stylesOf(this.#svg, sheets);
    this.differences = differencesIn(styles, sheets);
    for (const [element, style] of styles) {
      this.#fillVariables(element, style);
      if (element.localName === "foreignObject") replaceLabel(element, styles);
    }
    this.#findBackground(styles.get(root) as SvgStyle);
    giveSymbolsViewports(this.#svg, styles, this.differences);
  }

  /** Reads headers only. */
  async embeddedPixels(): Promise<number> {
    let pixels = 0;
    await this.#replaceImages(async (bytes, format) => {
      try {
        if (format === "svg") pixels += await this.#inner(bytes).embeddedPixels();
        else {
          const { width, height } = await sharp(bytes, READ_OPTIONS).metadata();
          pixels += width * height;
        }
      } catch {
        this.differences.add(`an embedded ${format.toUpperCase()} that cannot be read`);
      }
      return undefined;
    });
    return pixels;
  }

  /** With no sizes, at the extent of what is drawn. */
  async open(natural?: Size, size?: Size): Promise<Sharp> {
    // Design tools embed photos past libxml2's limit of 10 MB. That limit guards against entities, which are gone by now.
    return sharp(await this.#bytes(natural && size && attributesAtSize(this.#svg, natural, size)), {
      ...READ_OPTIONS,
      unlimited: true,
    });
  }

  /** The root's background lies under everything, and is the last thing added. */
  withBackground(image: Sharp): Sharp {
    if (!this.#background) return image;
    const create = { width: 1, height: 1, channels: 4, background: this.#background } as const;
    return image.composite([{ input: { create }, tile: true, blend: "dest-over" }]);
  }

  async #bytes(rootAttributes?: Record<string, string>): Promise<Buffer> {
    this.#converted ??= this.#replaceImages((bytes, format) => this.#drawable(bytes, format).catch(() => undefined));
    await this.#converted;
    const { root } = this.#svg;
    const own = root.attribs;
    root.attribs = { ...own, ...rootAttributes };
    const text = DomUtils.getOuterHTML(root, { xmlMode: true });
    root.attribs = own;
    return Buffer.from(text);
  }

  /** The renderer reads only JPEG and PNG, and takes their colours for sRGB. */
  async #drawable(...[bytes, format]: Parameters<Replace>): ReturnType<Replace> {
    if (format === "svg") return this.#inner(bytes).#bytes();
    const original = await openOriginal(bytes, format);
    const isPlain = format === "jpeg" || (format === "png" && !describePng(bytes).light);
    if (isPlain && !original.metadata?.icc) return undefined;
    const pixels = await toPixels(turnUpright(await original.open(), original.orientation));
    return openPixels(pixels, original.profile).png({ compressionLevel: 1 }).toBuffer();
  }

  #inner(bytes: Buffer): SvgRasteriser {
    if (this.#depth >= DEEPEST) throw new Error("the SVGs are nested too deeply");
    const inner = new SvgRasteriser(parseSvg(bytes), this.#depth + 1);
    for (const feature of inner.differences) this.differences.add(feature);
    if (inner.#background) this.differences.add("the background of an embedded SVG");
    return inner;
  }

  async #replaceImages(replace: Replace): Promise<void> {
    for (const { localName, attribs } of this.#svg.elements) {
      if (localName !== "image" && localName !== "feImage") continue;
      for (const [name, value] of Object.entries(attribs))
        if (/(^|:)href$/.test(name)) attribs[name] = await withImagesReplaced(value, replace);
    }
  }

  #fillVariables(element: SvgElement, { own, variables }: SvgStyle): void {
    for (const [property, written] of own) {
      const value = /^[a-z][a-z-]*$/.test(property) && variables.size > 0 ? resolved(written, variables) : undefined;
      if (value === undefined || value === written) continue;
      element.attribs.style = `${element.attribs.style ?? ""};${property}:${value}!important`;
    }
  }

  #findBackground({ own, variables }: SvgStyle): void {
    const colour = resolved(own.get("background-color") ?? own.get("background") ?? "", variables)?.trim();
    if (own.has("background-image")) this.differences.add("a background image or gradient");
    if (!colour || /^(none|transparent|initial|inherit|unset)$/.test(colour)) return;
    try {
      // sharp throws here unless the value is a plain colour.
      sharp().flatten({ background: colour });
      this.#background = colour;
    } catch {
      this.differences.add("a background image or gradient");
    }
  }
}
