/** These functions are sent to the browser as text, so each must stand alone. */

declare global {
  /** Returns the element that shows each picture, by its index in the HTML. Scripts and themes may have made copies. */
  function shownPictures(): HTMLElement[];
}

/** `largest` and `visible` are indexes of pictures. `html` is the page as its scripts have left it. */
export type FirstScreen = { largest?: number; visible: number[]; html: string };

/** Call once the page has loaded. It then stops the page's animations, so that no box is read while it moves. */
export async function firstScreen(): Promise<FirstScreen> {
  const all = (): HTMLElement[] => [...document.querySelectorAll<HTMLElement>("[data-figure-index]")];
  const indexOf = ({ dataset }: HTMLElement): number => Number(dataset.figureIndex);
  globalThis.shownPictures = () => {
    const shown: HTMLElement[] = [];
    for (const element of all()) if (!shown[indexOf(element)]?.offsetWidth) shown[indexOf(element)] = element;
    return shown;
  };
  // Unlike an element's own rectangle, this one is cut by whatever scrolls or clips it.
  const areas = new Map<Element | undefined, number>();
  const observer = new IntersectionObserver((entries) => {
    for (const { target, intersectionRect: shown } of entries) areas.set(target, shown.width * shown.height);
  });
  for (const element of all()) observer.observe(element);
  const lastEntry = (type: string, buffered: boolean): Promise<{ element?: HTMLElement } | undefined> =>
    new Promise((resolve) => {
      new PerformanceObserver((list) => resolve(list.getEntries().at(-1) as object)).observe({ type, buffered });
      setTimeout(resolve, 3000);
    });
  // Chromium reports a paint once its frame is presented. When it has reported this later one, it has reported them all.
  const dot = Object.assign(document.createElement("p"), {
    textContent: ".",
    style: "all:initial;position:fixed;top:0",
  });
  document.documentElement.appendChild(dot).setAttribute("elementtiming", "");
  await lastEntry("element", false);
  dot.remove();
  const painted = (await lastEntry("largest-contentful-paint", true))?.element;

  const opaque = { opacityProperty: true, visibilityProperty: true };
  const visible = all().filter((element) => areas.get(element) && element.checkVisibility(opaque));
  // Among pictures of one size, Chromium reports whichever happened to load first. The first in the page stands for them.
  const first = visible.find(
    (element) => Math.abs(Number(areas.get(element)) / Number(areas.get(painted)) - 1) < 0.005,
  );
  const largest = painted && areas.has(painted) ? indexOf(first ?? painted) : undefined;

  const still = new CSSStyleSheet();
  still.replaceSync("*, ::before, ::after { transition: none !important; animation: none !important }");
  document.adoptedStyleSheets.push(still);
  return { largest, visible: visible.map(indexOf), html: document.documentElement.outerHTML };
}

/** One picture on one screen. Lengths are in CSS pixels. */
export interface RenderedPicture {
  /** The width of its box, or zero if it is hidden. */
  width: number;
  /** The width of the whole picture: more than the box under `object-fit: cover`, and less under `contain`. */
  drawnWidth: number;
  /** The box's aspect ratio, under `object-fit: cover`. */
  coveredAspect?: number;
  /** The attributes of the `<source>` or `<img>` that applies. */
  srcset: string;
  sizes?: string;
  ownWidth: number;
  ownHeight: number;
  /** The value of `sizes` in a browser that does not support `auto`. */
  promisedWidth: number;
}

/** The result is in the order of the pictures' indexes. */
export function readPictures(): Promise<RenderedPicture[]> {
  // An image of one pixel, offered as `1w`, has the natural width that `sizes` gives.
  const evaluate = async (sizes: string): Promise<number> => {
    const srcset = "data:image/gif;base64,R0lGODlhAQABAAAAACH5BAEKAAEALAAAAAABAAEAAAICTAEAOw== 1w";
    const img = Object.assign(new Image(), { sizes: sizes.replace(/^\s*auto\s*,?/, ""), srcset });
    await new Promise((resolve) => Object.assign(img, { onload: resolve, onerror: resolve }));
    return img.naturalWidth;
  };
  const renderedPictures = shownPictures().map(async (element) => {
    const sources = [...(element.closest("picture")?.querySelectorAll("source") ?? [])];
    const chosen = sources.find(({ media }) => matchMedia(media).matches) ?? element;
    const read = (name: string): string | undefined => chosen.getAttribute(name) ?? undefined;
    const [ownWidth, ownHeight, sizes] = [Number(read("width")), Number(read("height")), read("sizes")];
    // Computed sizes ignore transforms, as `sizes="auto"` does.
    const { objectFit, width: across, height: down } = getComputedStyle(element);
    const [width = 0, height = 0] = element.offsetWidth ? [across, down].map(Number.parseFloat) : [];
    const lengths = [width, (height * ownWidth) / ownHeight];
    const drawnWidth =
      objectFit === "cover" ? Math.max(...lengths) : /contain|scale/.test(objectFit) ? Math.min(...lengths) : width;
    const coveredAspect = objectFit === "cover" ? width / height : undefined;
    const [srcset, promisedWidth] = [read("srcset") ?? read("src") ?? "", sizes ? await evaluate(sizes) : ownWidth];
    return { width, drawnWidth, coveredAspect, srcset, sizes, ownWidth, ownHeight, promisedWidth };
  });
  return Promise.all(renderedPictures);
}
