/** Finds the request behind each picture on a finished page. */

import type { Planned } from "../../render/render-request.js";
import type { Plan } from "../../render/renderer.js";
import { makesOneFile } from "../../request/request.js";
import type { Page } from "../../request/settings.js";
import { identify, type OwnField, type PageNote, type PictureNote } from "./notes.js";

/** The attributes of an `<img>` or a `<video>`. */
export type ImageAttributes = Record<string, string | undefined>;

export class PictureNotes {
  /** Keyed by `src` and then by page, in the order of rendering. */
  readonly #rendered = new Map<string, Map<unknown, PictureNote[]>>();

  clear(): void {
    this.#rendered.clear();
  }

  add(plan: Plan | Planned): void {
    const { request, src, sources, page } = plan;
    if (makesOneFile(request)) return;
    const { renditions = [], figure } = plan as Partial<Plan>;
    const named = {
      sizes: request.namesSizes || request.widths?.entries?.some(({ sizes }) => sizes !== undefined),
      priority: request.namesPriority,
      loading: request.namesLoading,
    };
    const loading = request.attributes?.img?.loading ?? figure?.loading ?? (request.priority ? "" : "lazy");
    const note: PictureNote = {
      source: sources.at(-1)?.label ?? "",
      own: (Object.keys(named) as OwnField[]).filter((field) => named[field]),
      sizes: figure?.img.sizes,
      loading: loading ? String(loading) : undefined,
      available: Object.fromEntries(
        renditions.map(({ width, height, region }) => [`${width}x${height}`, region.width]),
      ),
      maxDensity: request.densities?.at(-1) ?? request.maxDensity,
    };
    const byPage = this.#rendered.get(src) ?? new Map<unknown, PictureNote[]>();
    this.#rendered.set(src, byPage.set(page?.outputPath, [...(byPage.get(page?.outputPath) ?? []), note]));
  }

  noteOn(page: Page, images: ImageAttributes[]): PageNote {
    const ids = identify(images);
    const entries = images.flatMap((image, index) => {
      const note = this.#noteFor(
        page,
        image,
        images.filter(({ src }) => src === image.src),
      );
      return note ? [[ids[index], note]] : [];
    });
    return { template: page.inputPath, pictures: Object.fromEntries(entries) };
  }

  /** Two requests can give the same markup, if one author wrote out a default. */
  #noteFor(page: Page, image: ImageAttributes, withSameSrc: ImageAttributes[]): PictureNote | undefined {
    const byPage = this.#rendered.get(image.src ?? "");
    const fits = ({ sizes, loading }: PictureNote): boolean => sizes === image.sizes && loading === image.loading;
    const onPage = byPage?.get(page.outputPath) ?? [];
    const inOrder = onPage.length === withSameSrc.length ? onPage[withSameSrc.indexOf(image)] : undefined;
    if (inOrder && fits(inOrder)) return inOrder;
    // Markup from another page, as in a listing, may come from any of these requests. So every authored field counts.
    const alike = [...(byPage?.values() ?? [])].flat().filter(fits);
    return alike[0] ? { ...alike[0], own: [...new Set(alike.flatMap(({ own }) => own))] } : onPage[0];
  }
}
