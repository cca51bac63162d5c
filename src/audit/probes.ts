/** This function is sent to the browser as text, so it must stand alone. */

/** One picture's place at one window size, in CSS pixels. The first four are as in `Room`. */
export interface Reading {
  width: number;
  minWidth: number;
  maxHeight: number;
  coverHeight: number;
  /** Of the box that the picture itself has. The height is zero unless it is covered. */
  realWidth: number;
  realHeight: number;
  ownWidth: number;
  aspect: number;
  /** How many pictures of other places share a flex row with it, and so decide how far it grows. */
  rivals: number;
}

/** By spot. A place's first picture is also read `alone`, and its last stands for the widest of a `crowd` of copies. */
export type Readings = Record<"together" | "alone" | "crowd", Reading[]>;

/**
 * A place is measured by giving its pictures other sizes: very wide, very high and very small. So what is found holds for
 * any picture, and nothing depends on which file was loaded. `places` has the spots of each.
 */
export function probe(places: number[][]): Readings {
  const [HUGE, TINY] = [10_000, 4];
  const bySpot: HTMLImageElement[] = [];
  // Of a theme's twins and a carousel's copies, the first that shows.
  for (const img of document.querySelectorAll<HTMLImageElement>("img[data-figure-spot]")) {
    const spot = Number(img.dataset.figureSpot);
    if (!bySpot[spot]?.offsetWidth) bySpot[spot] = img;
  }
  const sourcesOf = (img: Element): HTMLSourceElement[] => [
    ...(img.closest("picture")?.querySelectorAll("source") ?? []),
  ];

  // Computed sizes ignore transforms.
  const boxOf = (img: HTMLImageElement): [width: number, coverHeight: number] => {
    const { width, height, objectFit } = getComputedStyle(img);
    if (!img.offsetWidth) return [0, 0];
    return [Math.min(HUGE, Number.parseFloat(width) || 0), (objectFit === "cover" && Number.parseFloat(height)) || 0];
  };
  const boxesAt = (images: HTMLImageElement[], width: number, height: number): [number, number][] => {
    const undo: (() => void)[] = [];
    // The author's own shape is part of the place.
    for (const img of images.filter((each) => !each.matches('[data-figure~="shape"]'))) {
      for (const element of [img, ...sourcesOf(img)]) {
        for (const [name, value] of Object.entries({ width, height })) {
          const before = element.getAttribute(name);
          undo.push(() => (before === null ? element.removeAttribute(name) : element.setAttribute(name, before)));
          element.setAttribute(name, `${value}`);
        }
      }
      // It outweighs every rule, a layer's important one too.
      const { cssText } = img.style;
      undo.push(() => Object.assign(img.style, { cssText }));
      img.style.setProperty("contain", "size", "important");
      img.style.setProperty("contain-intrinsic-size", `${width}px ${height}px`, "important");
    }
    const boxes = images.map(boxOf);
    for (const step of undo) step();
    return boxes;
  };
  const rivalsOf = (element: HTMLElement, images: HTMLImageElement[]): number => {
    const { parentElement: parent, tagName, className } = element;
    if (!parent) return 0;
    const { display, flexDirection } = getComputedStyle(parent);
    const grows = /flex/.test(display) && /row/.test(flexDirection) && getComputedStyle(element).flexGrow !== "0";
    const alike = grows
      ? [...parent.children].filter((each) => each.tagName === tagName && each.className === className)
      : [];
    const others = alike.map((each) => each.querySelector<HTMLImageElement>("img[data-figure-spot]") ?? each);
    const own = others.filter(
      (img) =>
        img.matches("img[data-figure-spot]") &&
        !images.some(({ dataset }) => dataset.figureSpot === (img as HTMLElement).dataset.figureSpot),
    );
    return own.length || rivalsOf(parent, images);
  };
  const read = (images: HTMLImageElement[]): Reading[] => {
    const real = images.map(boxOf);
    const [wide, high, small] = [
      boxesAt(images, HUGE, HUGE / 16),
      boxesAt(images, HUGE, HUGE * 4),
      boxesAt(images, TINY, TINY * 4),
    ];
    return images.map((img, index) => {
      const chosen = sourcesOf(img).find(({ media }) => matchMedia(media).matches) ?? img;
      const [ownWidth, ownHeight] = ["width", "height"].map((name) => Number(chosen.getAttribute(name))) as [
        number,
        number,
      ];
      const [[width = 0, coverHeight = 0] = [], [realWidth = 0, realHeight = 0] = []] = [wide[index], real[index]];
      const minWidth = small[index]?.[0] ?? 0;
      return {
        width,
        minWidth: minWidth > TINY ? minWidth : 0,
        maxHeight: (high[index]?.[0] ?? 0) * 4,
        coverHeight: coverHeight > width / 16 + 1 ? coverHeight : 0,
        realWidth,
        realHeight,
        ownWidth,
        aspect: ownWidth / ownHeight,
        rivals: rivalsOf(img, images),
      };
    });
  };

  /** The outermost element that holds one image and not the other. */
  const holderOf = (img: HTMLElement, other: Element): HTMLElement =>
    img.parentElement?.contains(other) ? img : holderOf(img.parentElement as HTMLElement, other);

  const readings: Readings = { together: [], alone: [], crowd: [] };
  for (const all of places) {
    const spots = all.filter((spot) => bySpot[spot]);
    const images = spots.map((spot) => bySpot[spot] as HTMLImageElement);
    for (const [index, reading] of read(images).entries()) readings.together[spots[index] as number] = reading;
    const [first, previous, last] = [images[0], images.at(-2), images.at(-1)];
    if (!first || !previous || !last) continue;

    const others = new Set(images.slice(1).map((img) => holderOf(img, first)));
    const gaps = [...others].map((element) => ({ element, gap: document.createComment("") }));
    for (const { element, gap } of gaps) element.replaceWith(gap);
    readings.alone[spots[0] as number] = read([first])[0] as Reading;
    for (const { element, gap } of gaps) gap.replaceWith(element);

    // With seven more, the last row has another length, whatever the number of columns.
    const [holder, own] = [holderOf(last, previous), `img[data-figure-spot="${spots.at(-1)}"]`];
    const copies = Array.from({ length: 7 }, () => holder.cloneNode(true) as HTMLElement);
    holder.after(...copies);
    const crowd = read([...images, ...copies.map((copy) => (copy.querySelector(own) ?? copy) as HTMLImageElement)]);
    readings.crowd[spots.at(-1) as number] = crowd.slice(-7).reduce((a, b) => (b.width > a.width ? b : a));
    for (const copy of copies) copy.remove();
  }
  return readings;
}
