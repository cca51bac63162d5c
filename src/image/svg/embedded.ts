/** The images that an SVG holds as data URLs. */
import valueParser from "postcss-value-parser";
import { applyEdits, type Edit } from "../../common/edits.js";
import { FORMATS, isFormat, type SourceFormat } from "../../common/formats.js";
import { unescapedCss } from "../../common/url.js";
import { sniff } from "../containers/sniff.js";

/** An SVG may hold an SVG, and so on. */
export const DEEPEST = 4;

/** Returns other bytes for an image, or nothing to leave it. */
export type Replace = (bytes: Buffer, format: SourceFormat) => Promise<Buffer | undefined>;

/** `value` is an attribute's or a style sheet's: a data URL itself, or CSS with some in it. */
export async function withImagesReplaced(value: string, replace: Replace): Promise<string> {
  if (isDataUrl(value)) return (await replaced(value, replace)) ?? value;
  if (!/url\(|image-set\(/i.test(value)) return value;
  const urls: valueParser.Node[] = [];
  valueParser(value).walk((node) => {
    if (node.type === "function" && /^url$|image-set$/i.test(node.value))
      urls.push(...node.nodes.filter(({ type }) => type !== "function"));
  });
  const edits: Edit[] = [];
  for (const node of urls) {
    const written = unescapedCss(node.value);
    const url = isDataUrl(written) && (await replaced(written, replace));
    if (url) edits.push({ start: node.sourceIndex, end: node.sourceEndIndex, text: url });
  }
  return applyEdits(value, edits);
}

function isDataUrl(value: string): boolean {
  return /^data:/i.test(
    value
      .trimStart()
      .slice(0, 20)
      .replace(/[\t\r\n]/g, ""),
  );
}

async function replaced(url: string, replace: Replace): Promise<string | undefined> {
  let bytes: Buffer;
  let format: SourceFormat;
  try {
    // `fetch` holds the standard's own parser of data URLs, and makes no request for one.
    bytes = Buffer.from(await (await fetch(url)).arrayBuffer());
    format = sniff(bytes);
  } catch {
    // A font, or something that we cannot read, and a browser perhaps can.
    return undefined;
  }
  const result = await replace(bytes, format);
  if (!result || result.equals(bytes)) return undefined;
  const resultFormat = sniff(result);
  const type = isFormat(resultFormat) ? FORMATS[resultFormat].type : `image/${resultFormat}`;
  return `data:${type};base64,${result.toString("base64")}${url.includes("#") ? new URL(url).hash : ""}`;
}
