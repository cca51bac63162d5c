/** The types that clip planning and the worker share. */
import type { Size } from "../../common/source.js";

/** The size is the upright one, in square pixels. */
export interface ClipInfo extends Size {
  /** The duration of the picture or the sound, whichever is longer. */
  seconds: number;
  /** How many times an animation plays, unless that is for ever. */
  plays?: number;
  /** The size that an animation would have as an MP4 with its poster. */
  bytes?: number;
}

/** The source, `clip`, the size and `time` decide a file's bytes, apart from the version of ffmpeg. */
export interface ClipRecipe extends Size {
  clip: "video" | "poster" | "subtitles";
  format: "mp4" | "webp" | "vtt";
  /** The time of a poster's frame, in seconds, if the author chose it. */
  time?: number;
  /** The duration of the source that the file holds. */
  seconds: number;
}
