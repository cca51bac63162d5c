/** Gives the pictures of a finished page what was measured of their places. */
import { isDeepStrictEqual } from "node:util";
import type { Figure } from "../../core/markup/figure.js";
import { imgAttributes, sourceAttributes } from "../../core/markup/markup.js";
import type { Picture } from "../../core/markup/scan.js";
import type { Measure } from "../../core/measure/room.js";
import type { Page } from "../../core/options/settings.js";
import { hasAuto } from "../../core/plan/candidates.js";
import { runLater } from "../../core/steps.js";
import type { Figures, Plan } from "../../renderer/figures.js";

/** A figure whose markup has been made, and the renderer that can plan it again. */
export type Rendered = Pick<Plan, "request" | "order" | "place" | "figure"> & { figures: Figures };

/** If one of these is not as it was made, the site has changed it, and the picture is left alone. */
const TELLING = ["src", "srcset", "sizes", "loading", "width", "height"];

function isMadeFrom({ figure }: Rendered, { img, sources }: Picture): boolean {
  const made = imgAttributes(figure);
  const offers = (list: { srcset?: string; sizes?: string }[]): string[] =>
    list.map((each) => `${each.srcset} ${each.sizes}`);
  return (
    TELLING.every((name) => made[name] === img[name]) && isDeepStrictEqual(offers(figure.sources), offers(sources))
  );
}

/**
 * Which request each picture came from. Two may give the same markup, where one's author spelt out a default. Those of
 * the page itself then go by their order, and of others the one that says most is taken, so that no author is overruled.
 */
export function requestsOf(pictures: Picture[], page: Page, bySrc: Map<string, Rendered[]>): (Rendered | undefined)[] {
  const said = ({ request }: Rendered): number =>
    [request.namesSizes, request.namesWidths, request.namesPriority, request.namesLoading].filter(Boolean).length;
  const twinsOf = new Map<Rendered | undefined, Picture[]>();
  const candidates = pictures.map((picture) => {
    const made = bySrc.get(picture.img.src ?? "") ?? [];
    const isOwn = ({ order }: Rendered): boolean => order.page?.outputPath === page.outputPath;
    const matching = (list: Rendered[]): Rendered[] => {
      const alike = list.filter((each) => isMadeFrom(each, picture));
      const named = alike.filter(({ figure }) => figure.alt === picture.img.alt);
      return named.length > 0 ? named : alike;
    };
    const own = matching(made.filter(isOwn));
    twinsOf.set(own[0], [...(twinsOf.get(own[0]) ?? []), picture]);
    return { picture, own, all: () => matching(made) };
  });
  return candidates.map(({ picture, own, all }) => {
    const twins = twinsOf.get(own[0]) as Picture[];
    return twins.length === own.length ? own[twins.indexOf(picture)] : all().sort((a, b) => said(b) - said(a))[0];
  });
}

/** Only what planning it again changes is changed, so whatever the site has added to the tags stays. */
export async function fittedTo(measure: Measure, picture: Picture, rendered: Rendered): Promise<Picture> {
  const { figure } = await runLater(rendered.figures.planInPlace(rendered, measure));
  const [before, after] = [rendered.figure, figure].map(writtenImg) as [Picture["img"], Picture["img"]];
  const img = { ...picture.img };
  for (const name of Object.keys({ ...before, ...after })) if (img[name] === before[name]) img[name] = after[name];
  // With no rules on the page, it was `auto` that kept the image's size from following `sizes`.
  if (!figure.box?.styles && hasAuto(before) && !hasAuto(after)) img.style = `contain:size;${picture.img.style}`;
  const own = picture.sources.length === figure.sources.length ? picture.sources : [];
  const sources = sourceAttributes(figure).map((source, index) => ({ ...own[index], ...source }));
  return { ...picture, img, sources };
}

/** As a parser gives them. */
function writtenImg(figure: Figure): Picture["img"] {
  const entries = Object.entries(imgAttributes(figure));
  return Object.fromEntries(
    entries.map(([name, value]) => [name, value === true ? "" : value === false ? undefined : value]),
  );
}
