import { applyEdits } from "../common/edits.js";
import { namesScheme } from "../plan/media.js";
import { headEdits, type Styling } from "./head.js";
import { startTag } from "./html.js";
import { removeNestedLinks } from "./links.js";
import { type ScannedPicture, scanPage } from "./scan.js";

interface Finishing extends Styling {
  isNamedLink(href: string): boolean;
  /** Gets the attributes of the images and clips that the page shows. */
  onImages?(images: ScannedPicture["img"][]): void;
}

/** Applies the edits that depend on the page around a figure: styles, preloads, themes and links. */
export async function finishPage(html: string, finishing: Finishing): Promise<string> {
  const scan = scanPage(html);
  const hasSchemes = scan.pictures.some(({ sources }) => sources.some(({ media }) => namesScheme(media)));
  const themes = finishing.theme && finishing.isWritten && hasSchemes ? await import("./themes.js") : undefined;
  const shown = scan.pictures.map((each) => themes?.perTheme(each) ?? [each]);
  finishing.onImages?.([...scan.pictures.filter(({ inert }) => !inert).map(({ img }) => img), ...scan.clips]);
  const replaced = scan.pictures.flatMap(({ start, end }, index) => {
    const pictures = shown[index] as ScannedPicture[];
    if (pictures[0] === scan.pictures[index]) return [];
    return { start, end, text: pictures.map(printed).join("") };
  });
  return applyEdits(html, [
    ...headEdits(html, { ...scan, pictures: shown.flat() }, finishing),
    ...removeNestedLinks(scan, finishing.isNamedLink),
    ...replaced,
  ]);
}

function printed({ wrapper, sources, img }: ScannedPicture): string {
  if (!wrapper) return startTag("img", img);
  const inner = [...sources.map((source) => startTag("source", source)), startTag("img", img)];
  return [startTag("picture", wrapper), ...inner, "</picture>"].join("");
}
