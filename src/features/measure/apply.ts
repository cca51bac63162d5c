/** Applies the measurements to a finished page. Only attributes change, and a preload is added. */
import type { Element } from "domhandler";
import { applyEdits, type Edit } from "../../common/edits.js";
import { startTag } from "../../markup/html.js";
import { preloadsFor } from "../../markup/preload.js";
import { hasAuto, withoutAuto } from "../../plan/candidates.js";
import { extremesOf } from "./curve.js";
import { PageLayout } from "./layout.js";
import { isAlwaysHidden, type Measurements, measuredLayout, type SlotSize, sizesIn } from "./measurements.js";
import { identify, type OwnField, type PageNote, type PictureNote } from "./notes.js";
import { type ParsedPage, parsePage, tagsOf } from "./page.js";
import type { PageSheets, PageStyles } from "./page-styles.js";
import { loadingsOf, locate } from "./places.js";

type TagAttributes = Record<string, string | undefined>;

export interface BuiltPage {
  html: string;
  path: string;
  note: PageNote;
  /** Each tag's attributes before any measurement. The first call fills it, so that a later call can start again. */
  unmeasured: Map<string, TagAttributes>;
}

export interface Applied extends Pick<PageSheets, "files" | "problems"> {
  html: string;
  /** The number of pictures that would get a `sizes` if the site were measured again. */
  unsized: number;
}

export function applyMeasurements(built: BuiltPage, measurements: Measurements, pageStyles: PageStyles): Applied {
  const page = parsePage(built.html);
  const { pictures } = page;
  const styles = pageStyles.of(page, built.path, built.note.pathPrefix);
  const layout = new PageLayout(pictures, styles);
  const ids = identify(pictures.map(({ element }) => element.attribs));
  const unmeasured = (element: Element, id: string): TagAttributes[] =>
    tagsOf(element).map(({ attribs }, position) => {
      const { sizes, loading, decoding, fetchpriority, style } = built.unmeasured.get(`${id} ${position}`) ?? attribs;
      built.unmeasured.set(`${id} ${position}`, { sizes, loading, decoding, fetchpriority, style });
      return { ...attribs, sizes, loading, decoding, fetchpriority, style };
    });
  const located = locate(pictures, measurements.places);
  const hasPriority = pictures.some(
    ({ element }, index) => unmeasured(element, `${ids[index]} 0`).at(-1)?.fetchpriority === "high",
  );
  const loadings = loadingsOf(pictures, located, !hasPriority);

  const edits: Edit[] = [];
  let unsized = 0;
  for (const [index, picture] of pictures.entries()) {
    const note = built.note.pictures[ids[index] as string];
    if (!note) continue;
    const measured = measuredLayout(measurements, layout, picture);
    const slot = measured?.slot && !isAlwaysHidden(measured.slot) ? measured.slot : undefined;
    // An eager picture loses `auto`, which is only worth it while its measured size holds.
    const loading = loadings[index] === "eager" && !slot ? "lazy" : loadings[index];
    const isSometimesHidden = slot ? extremesOf(slot.width).includes(0) : located[index]?.place.hidden;
    const own = ownFields(unmeasured(picture.element, `${ids[index]} 0`).at(-1) as TagAttributes, note);
    if (!measured && note.sizes && !own.includes("sizes") && !layout.of(picture).isDynamic) unsized += 1;

    for (const [theme, element] of [picture.element, picture.dark ?? []].flat().entries()) {
      const tags = unmeasured(element, `${ids[index]} ${theme}`);
      const img = tags.at(-1) as TagAttributes;
      // A picture stays lazy if some windows hide it, or if its author wrote `auto`, which needs lazy loading.
      const staysLazy =
        picture.dark || isSometimesHidden || own.includes("loading") || (own.includes("sizes") && hasAuto(img));
      if (!own.includes("priority") && loading !== "lazy") {
        if (!staysLazy) img.loading = element.name === "img" ? "eager" : undefined;
        const isLazyByChoice = own.includes("loading") && img.loading === "lazy";
        if (loading === "priority" && element.name === "img" && !isLazyByChoice)
          Object.assign(img, { fetchpriority: "high", decoding: undefined });
      }
      if (!own.includes("sizes")) setSizes(tags, slot, styles.hasFigureCss);
      edits.push(...tagEdits(tagsOf(element), tags), ...preloadEdits(page, tags, loading === "priority"));
    }
  }
  return { html: applyEdits(built.html, edits), files: styles.files, problems: styles.problems, unsized };
}

function ownFields({ sizes, loading, fetchpriority }: TagAttributes, note: PictureNote): OwnField[] {
  const differs = (written = "", rendered = ""): boolean => written.replace(/\s/g, "") !== rendered.replace(/\s/g, "");
  const set = {
    sizes: differs(sizes, note.sizes),
    loading: differs(loading, note.loading),
    priority: fetchpriority === "low",
  };
  return (Object.keys(set) as OwnField[]).filter((field) => set[field] || note.own.includes(field));
}

function setSizes(tags: TagAttributes[], slot: SlotSize | undefined, hasFigureCss: boolean): void {
  const img = tags.at(-1) as TagAttributes;
  const [isLazy, hadAuto] = [img.loading === "lazy", hasAuto(img)];
  for (const tag of tags.filter(({ sizes }) => sizes !== undefined)) {
    // An `<img>` with no candidates has `sizes="auto"` only for the sake of its sources.
    if (!tag.srcset) tag.sizes = isLazy ? tag.sizes : undefined;
    else if (slot) {
      const { sizes, allowsAuto } = sizesIn(slot, Number(tag.width), Number(tag.width) / Number(tag.height));
      tag.sizes = isLazy && allowsAuto ? `auto, ${sizes}` : sizes;
    } else if (!isLazy) tag.sizes = withoutAuto(tag.sizes ?? "") || "100vw";
  }
  // A source's `auto` counts only beside the image's own.
  if (!hasAuto(img)) for (const tag of tags) tag.sizes &&= withoutAuto(tag.sizes) || "100vw";
  // Without the plugin's rules, it was `auto` that kept the box from following `sizes`.
  if (hadAuto && !hasAuto(img) && !hasFigureCss) img.style = `contain:size;${img.style ?? ""}`;
}

function tagEdits(elements: Element[], tags: TagAttributes[]): Edit[] {
  return elements.flatMap(({ name, attribs, startIndex, endIndex, firstChild }, index) => {
    const [text, end] = [startTag(name, tags[index] as TagAttributes), firstChild?.startIndex ?? (endIndex ?? 0) + 1];
    return text === startTag(name, attribs) ? [] : { start: startIndex ?? 0, end, text };
  });
}

/** A preload whose `imagesizes` differs from its picture's `sizes` would fetch a second file. */
function preloadEdits({ resources, headEnd }: ParsedPage, tags: TagAttributes[], isLargestPaint: boolean): Edit[] {
  const img = tags.at(-1) as TagAttributes;
  const tagFor = ({ attribs }: Element): TagAttributes | undefined =>
    tags.find(({ srcset, src, poster }) => (poster ?? srcset ?? src) === (attribs.imagesrcset ?? attribs.href));
  const links = resources.filter((link) => link.attribs.rel === "preload" && tagFor(link));
  if (img.loading === "lazy" || !(img.poster ? isLargestPaint : img.fetchpriority === "high")) return [];
  const preloaded = img.poster ? { img: { src: img.poster }, sources: [] } : { img, sources: tags.slice(0, -1) };
  if (links.length === 0) return headEnd ? [{ start: headEnd, end: headEnd, text: preloadsFor([preloaded]) }] : [];
  const sized = links.filter(({ attribs }) => attribs.imagesizes);
  const updated = sized.map((link) => ({ ...link.attribs, imagesizes: tagFor(link)?.sizes }));
  return tagEdits(sized, updated);
}
