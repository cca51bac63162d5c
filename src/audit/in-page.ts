/** These functions are sent to the browser as text, so each must stand alone. */

export interface Sighting {
  src: string;
  alt: string;
  isLazy: boolean;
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
  /** What `sizes` comes to in a browser that does not know `auto`. */
  promisedWidth: number;
}

export function sightFigures(): Sighting[] {
  const ruler = document.createElement("div");
  const lengthOf = (length: string): number => {
    ruler.style.cssText = `all:initial;position:fixed;width:${length}`;
    document.documentElement.append(ruler);
    const { width } = ruler.getBoundingClientRect();
    ruler.remove();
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
    return {
      src: img.getAttribute("src") ?? "",
      alt: img.alt,
      // Under a theme, this is all that `priority` can do.
      isLazy: img.loading === "lazy" && !img.matches('[data-figure-theme] > [fetchpriority="high"]'),
      width: width || 0,
      drawnWidth: (covers ? Math.max(width, (height * declaredWidth) / declaredHeight) : width) || 0,
      cropsTo: covers && Math.abs(height - (width * declaredHeight) / declaredWidth) > 2 ? width / height : undefined,
      srcset: chosen.getAttribute("srcset") ?? img.getAttribute("src") ?? "",
      sizes,
      declaredWidth,
      promisedWidth: sizes === null ? declaredWidth : evaluate(sizes),
    };
  });
}

export function dependsOnDensity(): boolean {
  return [...document.querySelectorAll("source")].some(({ media }) => /resolution|pixel-ratio/i.test(media));
}

/** The index of the figure that is the page's largest paint, or -1. */
export async function largestPaint(): Promise<number> {
  const images = [...document.querySelectorAll<HTMLImageElement>("img[data-figure]")].filter(
    (img) =>
      !img.matches("[data-figure-theme] > *") || getComputedStyle(img.parentElement as Element).display !== "none",
  );
  const visible = images.filter((img) => img.offsetWidth > 0 && img.getBoundingClientRect().top < innerHeight);
  const pause = (milliseconds: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, milliseconds));
  await Promise.race([Promise.allSettled(visible.map((img) => img.decode())), pause(5000)]);
  await new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve)));
  let element: Element | undefined;
  new PerformanceObserver((list) => {
    element = (list.getEntries().at(-1) as { element?: Element } | undefined)?.element;
  }).observe({ type: "largest-contentful-paint", buffered: true });
  // An entry is only made once its frame has been presented.
  await pause(150);
  return images.indexOf(element as HTMLImageElement);
}
