import { isUtf8 } from "node:buffer";
import { utf16Order } from "../../image/containers/sniff.js";

export interface Stylesheet {
  /** Enough of a decoding to parse, and one that `encode` undoes exactly. */
  text: string;
  /** The real characters of a part of the text. */
  decode(part: string): string;
  encode(text: string): Buffer;
}

export function readStylesheet(bytes: Buffer): Stylesheet {
  const decode = (part: string): string => part;
  const order = bytes.length % 2 === 0 ? utf16Order(bytes) : undefined;
  if (order) {
    const inOrder = (units: Buffer): Buffer => (order === "utf-16be" ? Buffer.from(units).swap16() : units);
    return {
      text: inOrder(bytes).toString("utf16le"),
      decode,
      encode: (text) => inOrder(Buffer.from(text, "utf16le")),
    };
  }
  const declared = /^@charset "([\w-]+)";/.exec(bytes.toString("latin1", 0, 100))?.[1];
  if (isUtf8(bytes)) return { text: bytes.toString(), decode, encode: (text) => Buffer.from(text) };

  // One character a byte. In Shift JIS, Big5 and GBK a second byte may look like \ or }, so those are moved out of the way.
  const lead = /jis/i.test(declared ?? "")
    ? /[\x81-\x9f\xe0-\xfc][@-\xff]/g
    : /big5|gb/i.test(declared ?? "")
      ? /[\x81-\xfe][@-\xff]/g
      : undefined;
  const raw = bytes.toString("latin1");
  // Writing as latin1 keeps each character's low byte.
  const text = lead ? raw.replace(lead, (pair) => pair[0] + String.fromCharCode(0x100 + pair.charCodeAt(1))) : raw;
  const encode = (part: string): Buffer => Buffer.from(part, "latin1");
  return { text, encode, decode: (part) => decoderFor(declared).decode(encode(part)) };
}

function decoderFor(label = "windows-1252"): TextDecoder {
  try {
    return new TextDecoder(label);
  } catch {
    return new TextDecoder("windows-1252");
  }
}
