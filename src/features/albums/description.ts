import type { Size } from "../../common/source.js";

/** Raise this when a file should give another description: cached listings are then read again. */
export const DESCRIPTION_REVISION = 3;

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

/** In signed degrees. */
export interface Location {
  latitude: number;
  longitude: number;
}

/** The metadata of one photo. Only these properties are read, so no serial number is. */
export interface Description {
  alt?: string;
  caption?: string;
  title?: string;
  keywords?: string[];
  /** From 1 to 5, or -1 for a rejected photo. */
  rating?: number;
  author?: string;
  copyright?: string;
  /** The camera's clock in ISO 8601, with its offset if the file has one. */
  taken?: string;
  /** `taken`, in milliseconds since 1970. */
  instant?: number;
  /** The size is the upright one. */
  size: Size;
  camera?: Camera;
  /** This is set only under the `location` option. */
  location?: Location;
}
