/** What the audit measured. docs/formats.md describes the file that holds it. */
import { type Curve, constant, extremesOf, greatest, least, printCurve, printGreatest, scaled } from "./curve.js";
import type { PageLayout } from "./layout.js";
import type { ParsedPicture } from "./page.js";

/** The space that a layout gives a picture, in terms that hold for any picture. */
export interface SlotSize {
  /** The greatest width of a picture's box. */
  width: Curve;
  /** A narrower picture is stretched. */
  fills: boolean;
  /** A higher picture is drawn narrower. */
  maxHeight?: Curve;
  /** Under `object-fit: cover`, the height that a picture has to fill. */
  coverHeight?: Curve;
}

/** The shape of the picture with which the audit finds `maxHeight`. Nothing is known of a narrower one. */
export const NARROWEST_ASPECT = 1 / 4;

/** How wide a picture of this size is drawn, apart from what `object-fit: cover` cuts off. */
export function shownWidth({ width, fills, maxHeight }: SlotSize, ownWidth: number, aspect: number): Curve {
  const limits = [
    fills ? [] : [constant(ownWidth)],
    maxHeight ? [scaled(maxHeight, Math.max(aspect, NARROWEST_ASPECT))] : [],
  ];
  return least(width, ...limits.flat());
}

/** `allowsAuto` is false where the picture is drawn wider than its box, which is all that `sizes="auto"` knows. */
export function sizesIn(slot: SlotSize, ownWidth: number, aspect: number): { sizes: string; allowsAuto: boolean } {
  const shown = shownWidth(slot, ownWidth, aspect);
  const covering = slot.coverHeight && scaled(slot.coverHeight, aspect);
  const isCropped = covering && printCurve(greatest(shown, covering)) !== printCurve(shown);
  // A script may yet show a picture that was hidden when it was measured.
  const sizes = (isCropped ? printGreatest(shown, covering) : printCurve(shown)).replaceAll("hidden", "100vw");
  return { sizes, allowsAuto: !isCropped };
}

export const isAlwaysHidden = ({ width }: SlotSize): boolean => extremesOf(width).every((length) => length === 0);

/** Maps a picture's number on its page to the greatest `lead` at which the rule still applies. */
export type Leads = Record<string, number>;

/** How the pictures in one place load. */
export interface Place {
  priority?: Leads;
  eager?: Leads;
  /** From this lead on, a picture here was seen not to be the largest paint. */
  lazyFrom?: number;
  /** Some windows hide it, so it stays lazy. */
  hidden?: boolean;
}

export interface MeasuredLayout {
  /** The place where the layout was first seen. It is there only for people who read the file. */
  place: string;
  /** Undefined if the audit found no size that holds. */
  slot?: SlotSize;
}

export interface Measurements {
  places: Map<string, Place>;
  /** Keyed by fingerprint: `hash`, or `hash-levels-hash` where siblings matter. */
  layouts: Map<string, MeasuredLayout>;
}

/** The measurement that still holds for a picture. One that names more siblings is the more exact. */
export function measuredLayout(
  { layouts }: Measurements,
  layout: PageLayout,
  picture: ParsedPicture,
): MeasuredLayout | undefined {
  const { hash, isDynamic } = layout.of(picture);
  if (isDynamic) return undefined;
  const candidates = [...layouts.keys()].filter((key) => key.startsWith(hash)).sort((a, b) => b.length - a.length);
  const found = candidates.find(
    (key) => layout.withSiblings(picture, key.split("-")[1]?.split(".").map(Number) ?? []).hash === key,
  );
  return found ? layouts.get(found) : undefined;
}
