/** These functions are sent to the browser as text, so each must stand alone. */

/** The measurements of a group of pictures on one screen. The first four are as in `SlotSize`, with zero for none. */
export interface ProbeResult {
  width: number;
  fills: boolean;
  maxHeight: number;
  coverHeight: number;
  /** The levels at which a change of siblings would make the picture wider. */
  levels: number[];
}

/**
 * Measures each group of similar pictures by making them very wide, very high and very small. Their siblings are
 * emptied, so the result is the most space that any picture there can get, whatever the text around it.
 */
export function probe({ groups, findsLevels }: { groups: number[][]; findsLevels: boolean }): ProbeResult[] {
  const [HUGE, TINY] = [10_000, 4];
  const shown = shownPictures();
  const undo: (() => void)[] = [];
  const trying = <Result>(experiment: () => Result): Result => {
    const start = undo.length;
    const result = experiment();
    for (const step of undo.splice(start).reverse()) step();
    return result;
  };
  const setAttribute = (element: Element, name: string, value: string): void => {
    const before = element.getAttribute(name);
    undo.push(() => (before === null ? element.removeAttribute(name) : element.setAttribute(name, before)));
    element.setAttribute(name, value);
  };
  // Styles are set through the CSSOM, which a Content-Security-Policy allows.
  const setStyle = (element: Element, declarations: Record<string, string>): void => {
    const { style } = element as HTMLElement;
    const { cssText } = style;
    undo.push(() => Object.assign(style, { cssText }));
    for (const [name, value] of Object.entries(declarations)) style.setProperty(name, value, "important");
  };
  const resize = (img: HTMLElement, width: number, height: number): void => {
    for (const element of [img, ...(img.closest("picture")?.querySelectorAll("source") ?? [])])
      for (const [name, value] of Object.entries({ width, height })) setAttribute(element, name, `${value}`);
    setStyle(img, { contain: "size", "contain-intrinsic-size": `${width}px ${height}px` });
    // figure.css lets a picture with its author's height overflow its column, up to the window's width.
    if (img.matches('[data-figure~="height"]')) setStyle(img, { "--figure-limit": "none", "--figure-auto": "auto" });
  };
  const boxOf = (img: HTMLElement): { width: number; height: number; fit: string } => {
    const style = getComputedStyle(img);
    const [width = 0, height = 0] = img.offsetWidth
      ? [style.width, style.height].map((each) => Number.parseFloat(each) || 0)
      : [];
    return { width: Math.min(HUGE, width), height, fit: style.objectFit };
  };
  const boxAt = (img: HTMLElement, width: number, height: number): ReturnType<typeof boxOf> =>
    trying(() => {
      resize(img, width, height);
      return boxOf(img);
    });
  const chainOf = (element: HTMLElement): HTMLElement[] =>
    element.parentElement ? [element, ...chainOf(element.parentElement)] : [];
  const boxesOf = (element: Element): Element[] =>
    getComputedStyle(element).display === "contents" ? [...element.children].flatMap(boxesOf) : [element];
  const siblingsOf = (element: HTMLElement): Element[] =>
    [...(element.parentElement?.children ?? [])].filter((each) => each !== element);

  function levelsThatWiden(img: HTMLElement, width: number): number[] {
    const widens = (): boolean => boxOf(img).width > width + 1;
    return chainOf(img).flatMap((element, level) => {
      // In a grid, one more sibling moves the picture to the next column, which may be wider.
      const { display, gridTemplateColumns } = getComputedStyle(element.parentElement as Element);
      const columns = display.includes("grid") ? gridTemplateColumns.split("px").length - 1 : 0;
      const addSibling = (): boolean => {
        const spacer = document.createElement("div");
        element.before(spacer);
        undo.push(() => spacer.remove());
        return widens();
      };
      const hideSiblings = (): boolean => {
        for (const sibling of siblingsOf(element)) setStyle(sibling, { display: "none" });
        return widens();
      };
      if (trying(() => Array.from({ length: Math.min(columns, 12) - 1 }).some(addSibling)) || trying(hideSiblings))
        return level;
      // The siblings stay hidden, as an outer level may matter only without them.
      hideSiblings();
      return [];
    });
  }

  return groups.map((indexes) => {
    const images = indexes.flatMap((index) => shown[index] ?? []);
    const together = trying(() => {
      for (const img of images) resize(img, HUGE, HUGE / 16);
      return images.map(boxOf);
    });
    const most = Math.max(0, ...together.map(({ width }) => width));
    const img = images[together.findIndex(({ width }) => width === most)];
    if (!img || most === 0) return { width: 0, fills: false, maxHeight: 0, coverHeight: 0, levels: [] };
    const covered = together.filter(({ fit, width, height }) => fit === "cover" && height > width / 16 + 1);
    const fills = boxAt(img, TINY, TINY * 4).width > TINY;
    return trying(() => {
      const chain = chainOf(img);
      for (const sibling of chain.flatMap(siblingsOf).flatMap(boxesOf))
        setStyle(sibling, { contain: "size", "contain-intrinsic-size": "0px" });
      for (const text of chain
        .flatMap(({ parentElement }) => [...(parentElement?.childNodes ?? [])])
        .filter((node) => node instanceof Text)) {
        const { data } = text;
        undo.push(() => Object.assign(text, { data }));
        text.data = "";
      }
      const high = boxAt(img, HUGE, HUGE * 4);
      const maxHeight = /contain|scale-down/.test(high.fit) ? Math.min(high.width * 4, high.height) : high.width * 4;
      resize(img, HUGE, HUGE / 16);
      const width = Math.max(most, boxOf(img).width);
      const coverHeight = Math.max(0, ...covered.map(({ height }) => height));
      return { width, fills, maxHeight, coverHeight, levels: findsLevels ? levelsThatWiden(img, width) : [] };
    });
  });
}

/** A page's own rules name its pictures by size, so the probes need figure.css, which fits any. */
export function adoptSheet(css: string): void {
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(css);
  document.adoptedStyleSheets.push(sheet);
}
