import type { ClipFacts } from "../protocol.js";

/** A source as ffmpeg is to read it. */
export interface Footage {
  facts: ClipFacts;
  /** The arguments that name it. */
  input: string[];
  /** What `input` reads from the standard input. */
  feed?(): AsyncIterable<Uint8Array>;
  /** Frames a second, as ffmpeg writes a fraction. */
  rate: string;
  /** In ffmpeg's words. */
  colour: { matrix: string; range: string; primaries: string; transfer: string };
  isInterlaced?: boolean;
  /** The stream plays everywhere as it is. */
  mayCopyVideo?: boolean;
  mayCopyAudio?: boolean;
}
