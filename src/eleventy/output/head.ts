import { MARKER, STYLE_CARRIER, startTag } from "../../core/markup/markup.js";
import { SHEET } from "../../core/markup/sheet.js";
import { rulesFor, type WrittenImage } from "../../core/markup/style-rules.js";
import { THEME_MARKER, themeRules } from "../../core/markup/theme-rules.js";
import type { Settings } from "../../core/options/settings.js";
import { applyEdits, type Edit } from "../../core/text/edits.js";
import { hasLayoutStyles, headOf, priorityImages, writtenImages } from "./places.js";
import { preloadsFor } from "./preload.js";
import type { Stylesheets } from "./stylesheets.js";

/** Adds style rules and preloads to a page that holds a figure. `isWritten`: it is no excerpt on its way into a feed. */
export function completeHead(
  html: string,
  isWritten: boolean,
  { styles, theme }: Pick<Settings, "styles" | "theme">,
  stylesheets: Stylesheets,
): string {
  const images = writtenImages(html);
  if (images.length === 0) return html;
  const { start, end, charset, isDocument } = headOf(html);
  const switching = theme && html.includes(THEME_MARKER) ? themeRules(theme) : "";
  // A fragment is left alone, unless it has styling of its own, which our attributes would upset.
  if (!isDocument && !(isWritten && (switching || images.some(isStyled) || hasLayoutStyles(html)))) return html;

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
  if (isDocument) insert(end, preloadsFor(priorityImages(html)));
  return applyEdits(html, edits);
}

function isStyled({ img }: WrittenImage): boolean {
  const ownStyle = img.style?.split(";").some((rule) => !/^(contain-intrinsic-size|background|base64)/.test(rule));
  return (
    Boolean(ownStyle) ||
    [STYLE_CARRIER, `${MARKER}-width`, `${MARKER}-height`].some((name) => name in img) ||
    /\bshape\b/.test(img[MARKER] ?? "")
  );
}
