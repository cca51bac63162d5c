/** Fields that make pages light: see docs/lean.md. A site may spread them into its options, a preset or one request. */
export const lean = Object.freeze({
  photoFormats: "avif, jpeg",
  leanGraphics: true,
  effort: "quick",
  singleFallback: true,
  compactProfile: true,
  maxDensity: 2,
  denseQuality: "auto",
  // These are twice the width of a card, a phone and a text column.
  denseWidths: "420, 840, 1440",
});
