/** Judges what visitors download, and groups the pictures that need the same change. */
import { fileAt, SITE } from "../built-site.js";
import { printCurve } from "../curve.js";
import { type Measurements, measuredLayout } from "../measurements.js";
import { identify, type OwnField } from "../notes.js";
import { hasMark } from "../page.js";
import { traceCurve } from "./fit.js";
import type { RenderedPicture } from "./in-page.js";
import type { OpenedPage } from "./pages.js";
import { DEVICES, filesOf, type Verdict, verdictOn } from "./verdict.js";
import { inTurn, VIEWPORTS, type Visit } from "./visit.js";

export interface FigureFinding {
  page: string;
  /** The page's own file and the picture's, where the build's cache tells them. */
  template?: string;
  source?: string;
  src: string;
  alt: string;
  own: OwnField[];
  /** It is lazy, and the page's largest paint. */
  wantsPriority: boolean;
  devices: Verdict[];
}

/** Figures that are laid out alike, and so need the same `sizes`. */
export interface Group {
  /** `null` for figures of a fixed width, which have no `sizes`. */
  currentSizes: string | null;
  sizes: string;
  /** Whether measuring can supply that `sizes`. */
  isMeasurable: boolean;
  /** The crop that CSS makes in every window, so that the rest need not be downloaded. */
  aspect?: string;
  /** The widths of the files in its `srcset`. */
  widths: number[];
  /** Set where the picture's own width is what limits its box, which a wider file would then enlarge. */
  width?: number;
  figures: FigureFinding[];
}

type AuditedSite = { root: string; measurements?: Measurements; groups: Map<string, Group> };

export async function judge(page: OpenedPage, { firstScreens, readPictures }: Visit, site: AuditedSite): Promise<void> {
  const { path, note, pictures, layout } = page;
  const inWindows = await inTurn(VIEWPORTS, readPictures);
  const onDevices = await inTurn(DEVICES, ({ viewport, density }) => readPictures(viewport, undefined, density));
  const ids = identify(pictures.map(({ element }) => element.attribs));
  const fileOf = (url: string): string | undefined => fileAt(site.root, new URL(url, SITE + path).pathname);

  for (const [index, picture] of pictures.entries()) {
    const renderedPictures = inWindows.flatMap((all) => all[index] ?? []);
    const widest = renderedPictures.at(-1);
    if (!widest) continue;
    const { src = "", alt = "", loading, fetchpriority, poster } = picture.element.attribs;
    const { source, own = [], available = {}, maxDensity } = note?.pictures[ids[index] as string] ?? {};
    const measured = site.measurements && measuredLayout(site.measurements, layout, picture);
    const isMeasurable = !layout.of(picture).isDynamic && (!measured || measured.slot !== undefined);
    // If the author changed a picture's shape, its attributes do not tell how much of it is cropped.
    const [isLazy, isReshaped] = [loading === "lazy", hasMark(picture.element, "shape")];
    // No sizes can do better than a measured one, or than `auto` where nothing can be measured.
    const isBest = !own.includes("sizes") && widest.sizes !== undefined && (isMeasurable ? Boolean(measured) : isLazy);
    const context = { isLazy, isReshaped, isBest, available, maxDensity, fileOf };
    const devices = DEVICES.flatMap((device, position) => {
      const seen = onDevices[position]?.[index];
      return seen && !poster ? verdictOn(seen, device, context) : [];
    });
    // A picture that is sometimes hidden has to stay lazy, or it would be fetched then too.
    const staysLazy = fetchpriority === "high" && (picture.dark || renderedPictures.some(({ width }) => width === 0));
    const wantsPriority = isLazy && !staysLazy && firstScreens.some(({ largest }) => largest === index);

    const aspect = isReshaped ? undefined : constantCrop(renderedPictures.filter(({ width }) => width > 0));
    const side = aspect || isReshaped ? "width" : "drawnWidth";
    const currentSizes = renderedPictures.findLast(({ sizes }) => sizes)?.sizes ?? null;
    const key = `${renderedPictures.map((each) => Math.round(each[side]))} ${currentSizes} ${own.includes("sizes")}`;
    const lengthAt = async (width: number, height?: number): Promise<number> =>
      (await readPictures(width, height))[index]?.[side] ?? 0;
    const known = site.groups.get(key);
    const sizes = known?.sizes ?? printCurve(await traceCurve(VIEWPORTS, lengthAt));
    const width = widest.width === widest.ownWidth ? widest.width : undefined;
    const group: Group = known ?? { currentSizes, sizes, isMeasurable, widths: [], width, figures: [] };
    const widths = filesOf(widest).map((file) => Math.round(file.width));
    if (Math.max(...widths) > Math.max(...group.widths)) group.widths = widths;
    group.aspect ??= aspect;
    group.figures.push({ page: path, template: note?.template, source, src, alt, own, wantsPriority, devices });
    site.groups.set(key, group);
  }
}

/** Suggests a crop only if the box has one shape in every window. Otherwise wide screens would need larger files. */
function constantCrop(shown: RenderedPicture[]): string | undefined {
  const ratio = shown[0]?.coveredAspect ?? Number.NaN;
  const isNear = (other = 0, tolerance = 0.02): boolean => Math.abs(other / ratio - 1) < tolerance;
  const isCropped = shown.some(({ ownWidth, ownHeight }) => !isNear(ownWidth / ownHeight));
  if (!isCropped || !shown.every(({ coveredAspect }) => isNear(coveredAspect))) return undefined;
  const down = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10].find((each) => isNear(Math.round(ratio * each) / each, 0.005));
  return down ? `${Math.round(ratio * down)}/${down}` : ratio.toFixed(2);
}
