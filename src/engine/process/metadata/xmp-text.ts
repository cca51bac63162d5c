/** From an XMP packet's bytes to XML that a parser takes. People edit sidecars by hand. */
import { isUtf8 } from "node:buffer";
import { createRequire } from "node:module";
import { utf16Order } from "../../../image/containers/sniff.js";

/** Unless it streams, Node 20 reads Windows' code page as Latin-1, and loses its quotation marks. */
export function decodedAs(encoding: string, bytes: Buffer): string {
  return new TextDecoder(encoding).decode(bytes, { stream: true });
}

/** `problem` is set where the encoding is a guess. An editor that saves as UTF-8 leaves the declaration as it was. */
export function decodePacket(packet: Buffer): { text: string; problem?: string } {
  const unmarked = packet[0] === 0 ? "utf-16be" : packet[1] === 0 ? "utf-16le" : undefined;
  const unicode = utf16Order(packet) ?? unmarked ?? (isUtf8(packet) && "utf-8");
  if (unicode) return { text: decodedAs(unicode, packet) };
  const [, declared = "utf-8"] = /^\s*<\?xml[^>]*encoding=["']([\w.:-]+)/.exec(packet.toString("latin1", 0, 200)) ?? [];
  try {
    if (!/^utf/i.test(declared)) return { text: decodedAs(declared, packet) };
  } catch {
    // No decoder has that name.
  }
  const problem =
    "is not in UTF-8 or in an encoding that it declares, so it was read as Windows-1252. Save it as UTF-8.";
  return { text: decodedAs("windows-1252", packet), problem };
}

const KEPT_OR_BARE =
  /<!\[CDATA\[[\s\S]*?(?:\]\]>|$)|<!--[\s\S]*?(?:-->|$)|&(?:[a-z\d]{1,32};|#\d{1,7};|#x[\da-f]{1,6};)?|<(?![\p{L}_/?!])/giu;

/** A `&` or a `<` that can begin no markup was meant as itself, and an HTML entity as its character. */
export function withTextEscaped(xml: string): string {
  return xml.replace(KEPT_OR_BARE, (found) => {
    if (found.startsWith("<!") || /^&(#|(amp|lt|gt|quot|apos);)/.test(found)) return found;
    const text: string =
      found.length > 1 ? createRequire(import.meta.url)("entities/decode").decodeHTMLStrict(found) : found;
    return [...text].map((character) => `&#${character.codePointAt(0)};`).join("");
  });
}
