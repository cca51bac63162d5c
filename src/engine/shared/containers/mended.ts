/** A file with a small flaw, made whole. Browsers show such files, and decoders that check more do not. */
export interface Mended {
  bytes: Buffer;
  /** `end`: only what follows the picture is missing. `data`: some detail or some frames are, though no part is blank. */
  lacks?: "end" | "data";
  /** Other data follows the picture's, with no marker between them at which to cut it off. */
  hasTail?: boolean;
  /** For an interlaced picture that is cut short: whether a pixel had arrived. */
  hasPixel?(x: number, y: number): boolean;
}
