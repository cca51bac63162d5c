import { applyEdits } from "../common/edits.js";
import { unnested } from "../eleventy/output/links.js";
import { namesScheme } from "../plan/media.js";
import { headEdits, type Styling } from "./head.js";
import { startTag } from "./html.js";
import { type Picture, type Scan, scanPage } from "./scan.js";

interface Finishing extends Styling {
  isNamedLink(href: string): boolean;
  /** What each picture in a measured place becomes. */
  measure?(scan: Scan): Promise<Map<Picture, Picture>>;
}

/** All that a figure's markup could not know when it was made, as it depends on the page around it. */
export async function finishPage(html: string, finishing: Finishing): Promise<string> {
  const scan = scanPage(html);
  const hasSchemes = scan.pictures.some(({ sources }) => sources.some(({ media }) => namesScheme(media)));
  const themes = finishing.theme && finishing.isWritten && hasSchemes ? await import("./themes.js") : undefined;
  const fitted = await finishing.measure?.(scan);
  const shown = scan.pictures.map((each) => fitted?.get(each) ?? each).map((each) => themes?.perTheme(each) ?? [each]);
  const replaced = scan.pictures.flatMap(({ start, end }, index) => {
    const pictures = shown[index] as Picture[];
    if (pictures[0] === scan.pictures[index]) return [];
    // Line breaks inside a picture are what keeps it apart from the next in a line.
    const gap = pictures.length === 1 && html.slice(start, end).includes("\n") ? "\n" : "";
    return { start, end, text: pictures.map((picture) => printed(picture, gap)).join("") };
  });
  return applyEdits(html, [
    ...headEdits(html, { ...scan, pictures: shown.flat() }, finishing),
    ...unnested(scan, finishing.isNamedLink),
    ...replaced,
  ]);
}

function printed({ wrapper, sources, img }: Picture, gap: string): string {
  if (!wrapper) return startTag("img", img);
  const inner = [...sources.map((source) => startTag("source", source)), startTag("img", img)];
  return [startTag("picture", wrapper), ...inner, "</picture>"].join(gap);
}
