import type { Size } from "./source.js";

/** Raise this when a file should give another description: cached listings are then read again. */
export const DESCRIPTION_REVISION = 1;

export interface Camera {
  make?: string;
  model?: string;
  lens?: string;
  /** In millimetres. */
  focalLength?: number;
  /** The f-number. */
  aperture?: number;
  /** In seconds, such as `"1/250"`. */
  exposure?: string;
  iso?: number;
}

/** What a file says of itself. Only what is named here is read out of it, so no location or serial number is. */
export interface Description {
  alt?: string;
  caption?: string;
  title?: string;
  /** In milliseconds since 1970. */
  taken?: number;
  /** Upright. */
  size: Size;
  camera?: Camera;
}
