/** What planning a clip and making it have to agree on. */
import type { Size } from "../common/source.js";

/** The size is the upright one, in square pixels. */
export interface ClipFacts extends Size {
  seconds: number;
  /** It is H.264 that plays everywhere, and so light that encoding it again would gain nothing. */
  isSmall: boolean;
}

/** With the source, `clip`, the size and `time` decide a file's bytes, as far as they are ours to decide. */
export interface ClipRecipe extends Size {
  clip: "video" | "poster" | "subtitles";
  format: "mp4" | "webp" | "vtt";
  /** Of a poster's frame. */
  time: number;
  /** How much of the source it holds. */
  seconds: number;
}
