/** The same rules as figure.css. The first layer in a document loses to every other rule, in a layer or not. */
const STYLE = "<style>@layer figure{:where(img[data-figure]){max-width:100%;height:auto}}</style>";

/** Everything before the first thing in a document that could hold a style. */
const PROLOGUE =
  /^(?:\s*(?:<!--.*?-->|<!doctype[^>]*>|<(?:html|head|meta|base)\b(?:"[^"]*"|[^>"])*>|<title\b.*?<\/title>))*/is;

const OUR_IMG = /<img\s[^>]*?\sdata-figure[\s=/>]/;

/** Adds the style rule and preloads to a page that holds a figure. A fragment has no head, and is left alone. */
export async function completeHead(html: string, styles: boolean): Promise<string> {
  if (!html.includes("data-figure") || !OUR_IMG.test(html)) return html;
  const prologue = PROLOGUE.exec(html)?.[0] ?? "";
  if (!/<(!doctype|html|head)\b/i.test(prologue)) return html;
  const preloads = /fetchpriority="high"/.test(html) ? (await import("./preload.js")).preloadsFor(html) : "";
  // Preloads go last, after the viewport that their media queries are measured against.
  const headEnd = preloads ? Math.max(prologue.length, html.search(/<\/head\s*>|<body\b/i)) : prologue.length;
  const style = styles && !html.includes(STYLE) ? STYLE : "";
  return prologue + style + html.slice(prologue.length, headEnd) + preloads + html.slice(headEnd);
}
