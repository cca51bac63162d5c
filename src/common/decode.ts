/** Encodings by a file's first two bytes: a byte order mark, or the `<` that may start UTF-16 XML instead. */
const SIGNATURES: Record<string, string> = {
  efbb: "utf-8",
  fffe: "utf-16le",
  feff: "utf-16be",
  "3c00": "utf-16le",
  "003c": "utf-16be",
};
const DECLARATION = /^(?:@charset "|\s*<\?xml[^>]*encoding=["'])(?!utf)([\w.:-]+)/i;

/** Chooses the encoding as browsers do: by a byte order mark, else by an XML or CSS declaration, else UTF-8. */
export function encodingOf(bytes: Buffer): string {
  const marked = SIGNATURES[bytes.toString("hex", 0, 2)];
  return marked ?? DECLARATION.exec(bytes.toString("latin1", 0, 200))?.[1] ?? "utf-8";
}

/** Decodes leniently, to find what kind of file this is. Invalid bytes become U+FFFD. */
export function previewText(bytes: Buffer): string {
  return new TextDecoder(SIGNATURES[bytes.toString("hex", 0, 2)]).decode(bytes);
}

/** Returns undefined if the encoding is unknown, or the bytes are not valid in it. */
export function decodeText(bytes: Buffer, encoding = encodingOf(bytes)): string | undefined {
  try {
    // Node 20 reads windows-1252 as Latin-1 unless the decoder streams, and so loses its quotation marks.
    const decoder = new TextDecoder(encoding, { fatal: true });
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}

/** Explains why `decodeText` failed. The problem continues a sentence that starts with the file's name. */
export function whyUnreadable(bytes: Buffer): [problem: string, fix: string] {
  return [`is not valid ${encodingOf(bytes).toUpperCase()}.`, "Save it as UTF-8, or declare the encoding that it has."];
}
