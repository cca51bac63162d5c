/** Fields that make pages light: see docs/lean.md. A site may spread them into its options, a preset or one request. */
export const lean = Object.freeze({
  photoFormats: "avif, jpeg",
  leanGraphics: true,
  effort: "quick",
  singleFallback: true,
  compactProfile: true,
  maxDensity: 2,
  denseQuality: Object.freeze({ avif: 48, webp: 60 }),
  // Twice a card, a phone, and a column of text.
  denseWidths: "420, 840, 1440",
});

/** Whether these fields have their `denseQuality` from `...lean`. It goes by value, as Eleventy copies data. */
export function holdsLean(written: Record<string, unknown>): boolean {
  const isSpread = Object.keys(lean).every((name) => name in written);
  return isSpread && JSON.stringify(written.denseQuality) === JSON.stringify(lean.denseQuality);
}
