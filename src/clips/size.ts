import type { AnySource, Size } from "../common/source.js";
import { LARGEST_SRC } from "../plan/candidates.js";
import type { Request } from "../request/request.js";
import type { ClipFacts } from "./protocol.js";

/** Every phone decodes this much, and a page has no use for more. */
const LONGEST_SIDE = 1920;

/** The box, the MP4 and the poster. As for a picture, the files have twice the box's width if the source allows. */
export function sizesOf(
  { width: named, maxHeight, pixelRatio = 1, layout }: Request,
  { label }: AnySource,
  facts: ClipFacts,
): Record<"shown" | "encoded" | "still", Size> {
  const aspect = facts.width / facts.height;
  const ratio = pixelRatio === "auto" ? Number(/@([23])x\.\w+$/i.exec(label)?.[1] ?? 1) : pixelRatio;
  const heights = [maxHeight, layout?.width ? undefined : layout?.height];
  const asked = Math.min(
    Number.isFinite(named) ? (named as number) : Infinity,
    ...heights.map((height) => (height ? height * aspect : Infinity)),
  );
  const own = ratio === 1 && !named ? Math.min(facts.width, LARGEST_SRC) : facts.width / ratio;
  const box = Math.max(1, Math.round(Math.min(asked, Number.isFinite(named) ? facts.width : own)));

  // H.264 keeps one colour for each two by two pixels.
  const even = (side: number): number => Math.max(2, 2 * Math.floor(side / 2 + 1e-6));
  const at = (width: number): Size => ({ width: even(width), height: even(width / aspect) });
  const wanted = Math.min(facts.width, 2 * asked);
  const still = at(Math.min(wanted, LONGEST_SIDE, LONGEST_SIDE * aspect));
  const encoded = facts.isSmall ? at(wanted) : still;
  // An odd last column is cut off, and the box does not stretch the rest.
  const width = box === facts.width && encoded.width === box - 1 ? encoded.width : box;
  return {
    shown: { width, height: Math.max(1, Math.round((width * encoded.height) / encoded.width)) },
    encoded,
    still,
  };
}
