/** Leads from a picture on a finished page back to its request, so that it can be planned again for its place. */
import { isDeepStrictEqual } from "node:util";
import { runLater } from "../../common/steps.js";
import type { Measure } from "../../core/measure/room.js";
import type { Figure } from "../../markup/figure.js";
import { imgAttributes, sourceAttributes } from "../../markup/html.js";
import type { Picture } from "../../markup/scan.js";
import type { WrittenImage } from "../../markup/style-rules.js";
import { hasAuto } from "../../plan/candidates.js";
import type { Figures, Plan } from "../../renderer/figures.js";
import type { Page } from "../../request/settings.js";

/** All the requests that say the same, and gave the same markup. */
interface Made extends Pick<Plan, "request" | "order" | "place"> {
  figures: Figures;
  written: WrittenImage;
  /** A digit for each thing that its author may have named. */
  named: string;
  /** By the measure of a place. */
  fitted: Map<string, Promise<WrittenImage>>;
}

/** If any of this is not as it was made, the site has changed it, and the picture is left alone. */
function keyOf({ img, sources }: WrittenImage): string {
  const offers = [img, ...sources].flatMap(({ srcset, sizes }) => [srcset, sizes]);
  return [img.src, img.loading, img.width, img.height, ...offers].join("\n");
}

/** As a parser gives it. */
function writtenOf(figure: Figure): WrittenImage {
  const img = Object.entries(imgAttributes(figure)).map(([name, value]) => [
    name,
    value === true ? "" : value === false ? undefined : value,
  ]);
  return { img: Object.fromEntries(img), sources: sourceAttributes(figure) };
}

export class Rendered {
  readonly #byKey = new Map<string, Made[]>();
  /** By output path, in the order of rendering. */
  readonly #byPage = new Map<unknown, Made[]>();

  clear(): void {
    this.#byKey.clear();
    this.#byPage.clear();
  }

  add({ request, order, place, figure }: Plan, figures: Figures): void {
    const written = writtenOf(figure);
    const { namesSizes, namesWidths, namesPriority, namesLoading, densities } = request;
    const named = [namesSizes, namesWidths, namesPriority, namesLoading, densities]
      .map((each) => +Boolean(each))
      .join("");
    const alike = listIn(this.#byKey, keyOf(written));
    const isSame = (other: Made): boolean => other.named === named && isDeepStrictEqual(other.written.img, written.img);
    const made = alike.find(isSame) ?? { request, order, place, figures, written, named, fitted: new Map() };
    if (!alike.includes(made)) alike.push(made);
    listIn(this.#byPage, order.page?.outputPath).push(made);
  }

  /**
   * Two requests may give the same markup, where one's author spelt out a default. Those of the page itself then go by
   * their order. Of others the one that names most is taken, so that no author is overruled.
   */
  originsOf(pictures: Picture[], page: Page): (Made | undefined)[] {
    const [own, shown] = [new Map<string, Made[]>(), new Map<string, Picture[]>()];
    const withAlt = (image: WrittenImage): string => keyOf(image) + image.img.alt;
    for (const made of this.#byPage.get(page.outputPath) ?? []) listIn(own, withAlt(made.written)).push(made);
    for (const picture of pictures) listIn(shown, withAlt(picture)).push(picture);
    return pictures.map((picture) => {
      const [requests = [], twins = []] = [own.get(withAlt(picture)), shown.get(withAlt(picture))];
      if (requests.length === twins.length) return requests[twins.indexOf(picture)];
      const rank = ({ written, named }: Made): number =>
        (written.img.alt === picture.img.alt ? 10 : 0) + named.replaceAll("0", "").length;
      return this.#byKey.get(keyOf(picture))?.reduce((a, b) => (rank(b) > rank(a) ? b : a));
    });
  }
}

/** Only what planning it again changes is changed, so whatever the site has added to the tags stays. */
export async function fittedTo(measure: Measure, picture: Picture, made: Made): Promise<Picture> {
  const { figures, written, fitted } = made;
  const key = JSON.stringify(measure);
  if (!fitted.has(key))
    fitted.set(
      key,
      runLater(figures.planInPlace(made, measure)).then(({ figure }) => writtenOf(figure)),
    );
  const [before, after] = [written, await fitted.get(key)] as [WrittenImage, WrittenImage];
  const img = { ...picture.img };
  for (const name of Object.keys({ ...before.img, ...after.img }))
    if (img[name] === before.img[name]) img[name] = after.img[name];
  // With no rules on the page, it was `auto` that kept the image's size from following `sizes`.
  if (!figures.settings.styles && hasAuto(before.img) && !hasAuto(after.img))
    img.style = `contain:size;${picture.img.style}`;
  const own = picture.sources.length === after.sources.length ? picture.sources : [];
  return { ...picture, img, sources: after.sources.map((source, index) => ({ ...own[index], ...source })) };
}

function listIn<Key, Item>(lists: Map<Key, Item[]>, key: Key): Item[] {
  if (!lists.has(key)) lists.set(key, []);
  return lists.get(key) as Item[];
}
