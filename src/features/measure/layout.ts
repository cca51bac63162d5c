/**
 * Fingerprints what a picture's box depends on: its ancestors and the declarations that win for them, and where the
 * audit found that they matter, their siblings. A measured size is used only under the same fingerprint.
 */
import { type Element, isTag } from "domhandler";
import { digest } from "../../common/digest.js";
import { MARKER } from "../../markup/html.js";
import { type CascadedStyle, cascade } from "./cascade.js";
import { isIndirect, propertiesUsedBy } from "./declarations.js";
import { hasMark, type ParsedPicture, tagsOf, takesSpace } from "./page.js";
import type { PageSheets } from "./page-styles.js";

export interface Fingerprint {
  hash: string;
  /** The box also depends on something that measuring does not vary, such as `:target` or the window's orientation. */
  isDynamic: boolean;
  /** The window widths that its media queries name. */
  breakpoints: number[];
}

/** The attributes that change a box with no rule of the site's. */
const PRESENTATIONAL = ["hidden", "open", "align", "hspace", MARKER, `${MARKER}-width`, `${MARKER}-height`];

export class PageLayout {
  readonly #pictures: ParsedPicture[];
  readonly #styles: PageSheets;
  readonly #cascaded = new Map<Element, CascadedStyle>();
  readonly #fingerprints = new Map<ParsedPicture, Fingerprint>();
  /** Results are cached by parent, as the pictures of a gallery share one and it is slow to compute. */
  readonly #withSiblings = new Map<Element, Map<string, Fingerprint>>();

  constructor(pictures: ParsedPicture[], styles: PageSheets) {
    this.#pictures = pictures;
    this.#styles = styles;
  }

  /** Returns the fingerprint of the picture and its ancestors. */
  of(picture: ParsedPicture): Fingerprint {
    const known = this.#fingerprints.get(picture);
    if (known) return known;
    const { element, chain } = picture;
    const hasSizes = tagsOf(element).some(({ attribs }) => "sizes" in attribs);
    const fingerprint = this.#describe(chain, `${hasSizes} ${this.#styles.hasFigureCss}`);
    fingerprint.isDynamic ||=
      this.#styles.problems.some(({ kind }) => kind !== "misplaced") ||
      hasMark(element, "shape", "sizes") ||
      chain.some((each) => this.#hidesItsLayout(each));
    this.#fingerprints.set(picture, fingerprint);
    return fingerprint;
  }

  /** Returns the fingerprint with the siblings at `levels`. Level 0 is the picture's own, 1 its parent's, and so on. */
  withSiblings(picture: ParsedPicture, levels: number[]): Fingerprint {
    const { hash } = this.of(picture);
    const parents = levels.flatMap((level) => picture.chain.at(-2 - level) ?? []);
    const [innermost] = parents;
    if (!innermost) return this.of(picture);
    const key = `${hash}-${levels.join(".")}`;
    const known = this.#withSiblings.get(innermost) ?? new Map<string, Fingerprint>();
    this.#withSiblings.set(innermost, known);
    if (!known.has(key)) {
      const rows = parents.map((parent) => parent.children.filter(isTag).filter(takesSpace));
      // The audit measures the widest of the pictures that are alike, so it matters which siblings hold one.
      const holders = new Set(this.#pictures.flatMap((other) => (this.of(other).hash === hash ? other.chain : [])));
      const positions = rows.map((row) => row.map((sibling) => Number(holders.has(sibling))).join(""));
      const described = this.#describe([...picture.chain, ...rows.flat()], positions.join());
      known.set(key, { ...described, hash: `${key}-${described.hash}` });
    }
    return known.get(key) as Fingerprint;
  }

  /** The levels at which siblings may stand side by side. */
  rowLevels({ chain }: ParsedPicture): number[] {
    return chain
      .flatMap((element, depth) => (this.#displays(element, /flex|grid/) ? chain.length - 2 - depth : []))
      .filter((level) => level >= 0)
      .reverse();
  }

  #styleOf(element: Element): CascadedStyle {
    if (!this.#cascaded.has(element)) this.#cascaded.set(element, cascade(element, this.#styles.sheets));
    return this.#cascaded.get(element) as CascadedStyle;
  }

  #displays(element: Element, pattern: RegExp): boolean {
    return (this.#styleOf(element).get("display") ?? []).some(({ value }) => pattern.test(value));
  }

  /** A table's columns depend on the text of every row, and a shadow root has sheets of its own. */
  #hidesItsLayout(element: Element): boolean {
    const hasShadowRoot = element.children.some((child) => isTag(child) && "shadowrootmode" in child.attribs);
    return element.name === "table" || hasShadowRoot || this.#displays(element, /table-cell/);
  }

  #describe(elements: Element[], info: string): Fingerprint {
    const styles = elements.map((element) => {
      // A pseudo-element takes width from its siblings only as an item of a flex row or a grid.
      const hasItems = this.#displays(element, /flex|grid/);
      return [...this.#styleOf(element)].filter(([property]) => hasItems || !property.includes("::"));
    });
    const entries = styles.flat();
    const used = new Set(entries.map(([property]) => property).filter((property) => !isIndirect(property)));
    for (const property of used)
      for (const [name, values] of entries)
        if (name === property)
          for (const other of values.flatMap(({ value }) => propertiesUsedBy(value))) used.add(other);

    const kept = styles.map((style) =>
      style.filter(([property]) => used.has(property)).sort(([a], [b]) => (a < b ? -1 : 1)),
    );
    const tags = elements.map(({ name, attribs }) => [
      name,
      PRESENTATIONAL.map((each) => attribs[each]?.replace(each, "")),
    ]);
    const values = kept.flat().flatMap(([, each]) => each);
    const lengths = values.flatMap(({ condition }) => [...condition.matchAll(/([\d.]+)(px|r?em)/g)]);
    return {
      hash: digest(JSON.stringify([info, tags, kept])).slice(0, 8),
      isDynamic: values.some(({ isDynamic }) => isDynamic),
      breakpoints: lengths.map(([, amount, unit]) => Math.round(Number(amount) * (unit === "px" ? 1 : 16))),
    };
  }
}
