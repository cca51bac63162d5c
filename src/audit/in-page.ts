/** These functions are sent to the browser as text, so each must stand alone. */

export interface Sighting {
  /** Its index among the page's spots, or -1 if a script made it. */
  spot: number;
  src: string;
  alt: string;
  isLazy: boolean;
  hasPriority: boolean;
  isThemed: boolean;
  /** Of its box, in CSS pixels. Zero when it is hidden. */
  width: number;
  /** Across the whole picture, which is more where `object-fit: cover` cuts off its sides. */
  drawnWidth: number;
  /** The box's aspect ratio, if that crops the picture. */
  cropsTo?: number;
  /** Of the source that applies at this viewport. */
  srcset: string;
  sizes: string | null;
  declaredWidth: number;
  aspect: number;
  /** What `sizes` comes to in a browser that does not know `auto`. */
  promisedWidth: number;
}

export function sightFigures(): Sighting[] {
  const ruler = document.createElement("div");
  const lengths = new Map<string, number>();
  const lengthOf = (length: string): number => {
    if (lengths.has(length)) return lengths.get(length) as number;
    ruler.style.cssText = `all:initial;position:fixed;width:${length}`;
    document.documentElement.append(ruler);
    const { width } = ruler.getBoundingClientRect();
    ruler.remove();
    lengths.set(length, width);
    return width;
  };
  const evaluate = (sizes: string): number => {
    const parts = [""];
    let depth = 0;
    for (const character of sizes) {
      depth += character === "(" ? 1 : character === ")" ? -1 : 0;
      if (character === "," && depth === 0) parts.push("");
      else parts[parts.length - 1] += character;
    }
    for (const part of parts) {
      const [, media = "", length = "auto"] =
        /^(.*?)\s*((?:calc|min|max|clamp)\(.*\)|[\d.]+[a-z]*)$/is.exec(part.trim()) ?? [];
      if (length !== "auto" && matchMedia(media).matches) return lengthOf(length);
    }
    return innerWidth;
  };

  // Of a theme's two pictures, the one that shows stands for both.
  const images = [...document.querySelectorAll<HTMLImageElement>("img[data-figure]")].filter(
    (img) =>
      !img.matches("[data-figure-theme] > *") || getComputedStyle(img.parentElement as Element).display !== "none",
  );
  return images.map((img) => {
    const sources = [...(img.closest("picture")?.querySelectorAll("source") ?? [])];
    const chosen = sources.find(({ media }) => matchMedia(media).matches) ?? img;
    const [declaredWidth, declaredHeight] = ["width", "height"].map((name) => Number(chosen.getAttribute(name))) as [
      number,
      number,
    ];
    const style = getComputedStyle(img);
    // Computed sizes ignore transforms, such as an entrance animation that is still running.
    const [width = 0, height = 0] = img.offsetWidth ? [style.width, style.height].map(Number.parseFloat) : [];
    const covers = style.objectFit === "cover" && height > 0;
    const sizes = chosen.getAttribute("sizes");
    const aspect = Number(img.dataset.figureAspect ?? declaredWidth / declaredHeight);
    return {
      spot: Number(img.dataset.figureSpot ?? -1),
      src: img.getAttribute("src") ?? "",
      alt: img.alt,
      isLazy: img.loading === "lazy",
      hasPriority: img.fetchPriority === "high",
      isThemed: img.matches("[data-figure-theme] > *"),
      width: width || 0,
      drawnWidth: (covers ? Math.max(width, height * aspect) : width) || 0,
      cropsTo: covers && Math.abs(height - width / aspect) > 2 ? width / height : undefined,
      srcset: chosen.getAttribute("srcset") ?? img.getAttribute("src") ?? "",
      sizes,
      declaredWidth,
      aspect,
      promisedWidth: sizes === null ? declaredWidth : evaluate(sizes),
    };
  });
}

export function dependsOnDensity(): boolean {
  return [...document.querySelectorAll("source")].some(({ media }) => /resolution|pixel-ratio/i.test(media));
}

/** A picture that the author gave another shape shows its own only once it has loaded. */
export async function loadReshaped(): Promise<void> {
  const images = [...document.querySelectorAll<HTMLImageElement>('img[data-figure~="shape"]')];
  const loads = images.map(async (img) => {
    const copy = Object.assign(new Image(), { src: img.src });
    await copy.decode();
    img.dataset.figureAspect = `${copy.naturalWidth / copy.naturalHeight}`;
  });
  await Promise.allSettled(loads);
}

/**
 * Nothing is caught halfway through a movement. And figures keep their boxes but are painted outside them, so that the
 * browser's largest paint is the largest of all else: among figures of one size it would be whichever loads first.
 */
export function settleStyles(): void {
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(`
    *, ::before, ::after { transition: none !important; animation-duration: 0s !important; animation-delay: 0s !important }
    img[data-figure] { object-position: -1000000px 0 !important; background: none !important }`);
  document.adoptedStyleSheets = [sheet];
}

export interface Paint {
  spot: number;
  isInScreen: boolean;
  /** It is the largest paint, as Chromium reports that. */
  isLargest: boolean;
  /** The same, were Chromium to count a picture that fills the window or has little detail. */
  looksLargest: boolean;
}

/** One for each figure, in the order of `sightFigures`. */
export async function firstScreen(): Promise<Paint[]> {
  const images = [...document.querySelectorAll<HTMLImageElement>("img[data-figure]")].filter(
    (img) =>
      !img.matches("[data-figure-theme] > *") || getComputedStyle(img.parentElement as Element).display !== "none",
  );
  const pause = (milliseconds: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, milliseconds));
  const near = [...document.images].filter(
    (img) => img.offsetWidth > 0 && img.getBoundingClientRect().top < innerHeight,
  );
  await Promise.race([Promise.allSettled(near.map((img) => img.decode())), pause(5000)]);
  await new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve)));

  let largestOther = 0;
  new PerformanceObserver((list) => {
    for (const { size, element } of list.getEntries() as unknown as { size: number; element?: Element }[])
      if (!element?.matches("img[data-figure]")) largestOther = size;
  }).observe({ type: "largest-contentful-paint", buffered: true });
  // Unlike an element's own rectangle, this one is cut by whatever scrolls or clips it.
  const shown = new Map<Element, DOMRectReadOnly>();
  const observer = new IntersectionObserver((entries) => {
    for (const { target, intersectionRect } of entries) shown.set(target, intersectionRect);
  });
  for (const img of images) observer.observe(img);
  // An entry is only made once its frame has been presented.
  await pause(150);

  const areas = images.map((img) => {
    const { left = 0, top = 0, right = 0, bottom = 0 } = shown.get(img) ?? {};
    const area = (Math.round(right) - Math.round(left)) * (Math.round(bottom) - Math.round(top));
    const stretch = img.offsetWidth / img.offsetHeight / (img.naturalWidth / img.naturalHeight) || 1;
    const filled = /contain|scale-down/.test(getComputedStyle(img).objectFit) ? Math.min(stretch, 1 / stretch) : 1;
    return img.checkVisibility({ opacityProperty: true, visibilityProperty: true }) ? area * filled : 0;
  });
  const counted = areas.map((area, index) => {
    const [download] = performance.getEntriesByName(images[index]?.currentSrc ?? "") as PerformanceResourceTiming[];
    const bits = (download?.decodedBodySize || Infinity) * 8;
    return area < innerWidth * innerHeight && bits / area >= 0.05 ? area : 0;
  });
  const [largest, looksLargest] = [counted, areas].map((sizes) => {
    const size = sizes.reduce((a, b) => Math.max(a, b), 0);
    return size > largestOther ? sizes.indexOf(size) : -1;
  });
  return images.map((img, index) => ({
    spot: Number(img.dataset.figureSpot ?? -1),
    isInScreen: (areas[index] as number) > 0,
    isLargest: index === largest,
    looksLargest: index === looksLargest,
  }));
}
