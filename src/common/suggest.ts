import { distance } from "fastest-levenshtein";
import { FigureError, show } from "./errors.js";

/** Returns the known name that `name` is most likely a typo of, if any is close. */
export function nearest(name: string, known: Iterable<string>): string | undefined {
  let best: string | undefined;
  let bestDistance = Math.max(2, Math.floor(name.length / 3)) + 1;
  for (const candidate of known) {
    // Swapped letters cost two edits, so of two equally near names the one of the same length is likelier.
    const edits = distance(name.toLowerCase(), candidate.toLowerCase()) + (name.length === candidate.length ? 0 : 0.5);
    if (edits < bestDistance) [best, bestDistance] = [candidate, edits];
  }
  return best;
}

export const SPREAD_LEAN = "Import it, and spread it into your options or a preset: { ...lean }.";

export function unknownName(kind: string, name: string, known: readonly string[]): FigureError {
  if (name === "lean" && /^(option|field)$/.test(kind))
    return new FigureError("unknown-name", `lean is a set of fields, and no ${kind} itself.`, SPREAD_LEAN, {
      help: "lean.md",
    });
  const guess = nearest(name, known);
  const choices = known.length > 0 ? `Use one of: ${known.join(", ")}.` : `No ${kind} is defined.`;
  return new FigureError(
    "unknown-name",
    `Unknown ${kind} ${show(name)}.`,
    guess ? `Did you mean "${guess}"?` : choices,
  );
}

export function rejectUnknownKeys(kind: string, object: object, known: readonly string[]): void {
  for (const key of Object.keys(object)) if (!known.includes(key)) throw unknownName(kind, key, known);
}
