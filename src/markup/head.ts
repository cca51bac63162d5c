import type { Edit } from "../common/edits.js";
import type { Settings } from "../request/options.js";
import { MARKER, STYLE_ATTRIBUTE, startTag } from "./html.js";
import { preloadsFor } from "./preload.js";
import type { Scan } from "./scan.js";
import { rulesFor, THEME_MARKER, themeRules, type WrittenImage } from "./style-rules.js";

export interface Styling extends Pick<Settings, "styles" | "theme" | "minify"> {
  stylesheets: { urlOf(css: string): string };
  /** The page will be written, and is not an excerpt for a feed. */
  isWritten: boolean;
}

/** Returns the edits that add style rules and preloads. Inert pictures get rules too, as a script may show them. */
export function headEdits(html: string, scan: Scan, styling: Styling): Edit[] {
  const { styles, theme, minify, stylesheets, isWritten } = styling;
  const { pictures: images, head, sheets } = scan;
  const { start, end, charset, isDocument } = head;
  const switching = theme && images.some(({ wrapper }) => wrapper?.[THEME_MARKER]) ? themeRules(theme) : "";
  const hasLayout = sheets.some(
    ({ css }) => css === undefined || /width|height|size|display|aspect|@import/i.test(css),
  );
  // A fragment is left alone, unless it has styling of its own, which our attributes would upset.
  const takesRules = isDocument || (isWritten && (switching || images.some(isStyled) || hasLayout));
  if ((images.length === 0 && !scan.isMarked) || !takesRules) return [];

  const edits: Edit[] = [];
  const insert = (at: number, text: string): void => {
    if (!html.includes(text)) edits.push({ start: at, end: at, text });
  };
  const indented = (styles ? rulesFor(images) : "") + switching;
  const rules = minify ? indented.replace(/\n */g, "") : indented;
  if (styles === "link") {
    insert(start, startTag("link", { rel: "stylesheet", href: stylesheets.urlOf(rules) }));
  } else if (styles) {
    // The first layer in a document loses to every other. But no rule may push <meta charset> past the 1,024 bytes in
    // which browsers look for it.
    if (charset > start) insert(start, "<style>@layer figure;</style>");
    insert(charset > start ? end : start, `<style>${rules}</style>`);
  } else if (rules) insert(end, `<style>${rules}</style>`);
  // Preloads go last, after the viewport that their media queries are measured against.
  const first = images.filter(({ img, inert }) => !inert && img.fetchpriority === "high" && img.loading !== "lazy");
  const posters = scan.clips
    .filter((clip) => clip[MARKER] === "priority" && clip.loading !== "lazy")
    .map(({ poster, crossorigin }) => ({ img: { src: poster, crossorigin }, sources: [] }));
  if (isDocument) insert(end, preloadsFor([...first, ...posters]));
  return edits;
}

function isStyled({ img }: WrittenImage): boolean {
  const ownStyle = img.style?.split(";").some((rule) => !/^(contain-intrinsic-size|background|base64)/.test(rule));
  return (
    Boolean(ownStyle) ||
    [STYLE_ATTRIBUTE, `${MARKER}-width`, `${MARKER}-height`].some((name) => name in img) ||
    /\bshape\b/.test(img[MARKER] ?? "")
  );
}
