import type { Edit } from "../common/edits.js";
import { SHEET } from "../core/markup/sheet.js";
import { THEME_MARKER, themeRules } from "../core/markup/theme-rules.js";
import type { Stylesheets } from "../eleventy/output/stylesheets.js";
import type { Settings } from "../request/options.js";
import { MARKER, STYLE_CARRIER, startTag } from "./html.js";
import { preloadsFor } from "./preload.js";
import type { Scan } from "./scan.js";
import { rulesFor, type WrittenImage } from "./style-rules.js";

export interface Styling extends Pick<Settings, "styles" | "theme"> {
  stylesheets: Stylesheets;
  /** It is no excerpt on its way into a feed. */
  isWritten: boolean;
}

/** The style rules and preloads for a page's pictures. Inert ones get rules too: a script may put them on the page. */
export function headEdits(html: string, scan: Scan, { styles, theme, stylesheets, isWritten }: Styling): Edit[] {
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
  const rules = (styles ? rulesFor(images) : "") + switching;
  if (styles === "link") {
    insert(start, startTag("link", { rel: "stylesheet", href: stylesheets.urlOf(SHEET + rules) }));
  } else if (styles) {
    // The first layer in a document loses to every other. But no rule may push <meta charset> past the 1,024 bytes in
    // which browsers look for it.
    if (charset > start) insert(start, "<style>@layer figure;</style>");
    insert(charset > start ? end : start, `<style>${SHEET}</style>`);
  }
  if (rules && styles !== "link") insert(end, `<style>${rules}</style>`);
  // Preloads go last, after the viewport that their media queries are measured against.
  const first = images.filter(({ img, inert }) => !inert && img.fetchpriority === "high" && img.loading !== "lazy");
  if (isDocument) insert(end, preloadsFor(first));
  return edits;
}

function isStyled({ img }: WrittenImage): boolean {
  const ownStyle = img.style?.split(";").some((rule) => !/^(contain-intrinsic-size|background|base64)/.test(rule));
  return (
    Boolean(ownStyle) ||
    [STYLE_CARRIER, `${MARKER}-width`, `${MARKER}-height`].some((name) => name in img) ||
    /\bshape\b/.test(img[MARKER] ?? "")
  );
}
