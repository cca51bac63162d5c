import { startTag } from "../../core/markup/markup.js";
import { namesScheme } from "../../core/plan/media.js";
import { applyEdits } from "../../core/text/edits.js";
import { headEdits, type Styling } from "./head.js";
import { unnested } from "./links.js";
import { type Picture, scanPage } from "./scan.js";

interface Finishing extends Styling {
  isNamedLink(href: string): boolean;
}

/** All that a figure's markup could not know when it was made, as it depends on the page around it. */
export async function finishPage(html: string, finishing: Finishing): Promise<string> {
  const scan = scanPage(html);
  const hasSchemes = scan.pictures.some(({ sources }) => sources.some(({ media }) => namesScheme(media)));
  const themes = finishing.theme && finishing.isWritten && hasSchemes ? await import("./themes.js") : undefined;
  const shown = scan.pictures.map((picture) => themes?.perTheme(picture) ?? [picture]);
  const replaced = scan.pictures.flatMap((picture, index) =>
    shown[index]?.includes(picture) ? [] : { ...picture, text: shown[index]?.map(printed).join("") ?? "" },
  );
  return applyEdits(html, [
    ...headEdits(html, { ...scan, pictures: shown.flat() }, finishing),
    ...unnested(scan.pictures, finishing.isNamedLink),
    ...replaced,
  ]);
}

function printed({ wrapper, sources, img }: Picture): string {
  const inner = sources.map((source) => startTag("source", source)).join("") + startTag("img", img);
  return wrapper ? `${startTag("picture", wrapper)}${inner}</picture>` : inner;
}
