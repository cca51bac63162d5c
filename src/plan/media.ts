import { show } from "../common/errors.js";

interface Range {
  from: number;
  to: number;
  /** The query tests nothing but width, so it matches everywhere in the range. */
  widthOnly: boolean;
}

/** In media queries an em is always the browser's default size. */
const PIXELS_PER_EM = 16;

/** The viewport widths outside which a query cannot match. Lists and negations are not judged. */
function rangeOf(media: string): Range | undefined {
  if (/,|\b(not|or)\b/i.test(media)) return undefined;
  const range = { from: 0, to: Number.POSITIVE_INFINITY, widthOnly: true };
  for (const condition of media
    .trim()
    .toLowerCase()
    .split(/\s+and\s+/)) {
    const match = /^\(\s*(min-width\s*:|max-width\s*:|width\s*[<>]=)\s*([\d.]+)(px|r?em)?\s*\)$/.exec(condition);
    if (!match) {
      range.widthOnly &&= /^(only )?(screen|all)$/.test(condition);
      continue;
    }
    const pixels = Number(match[2]) * (match[3]?.endsWith("em") ? PIXELS_PER_EM : 1);
    if (/min|>/.test(match[1] ?? "")) range.from = Math.max(range.from, pixels);
    else range.to = Math.min(range.to, pixels);
  }
  return range;
}

/** Browsers take the first source that matches, so an entry is dead if earlier ones cover all its widths. */
export function unreachableWarnings(queries: string[]): string[] {
  const earlier: Range[] = [];
  const warnings: string[] = [];
  for (const media of queries) {
    const range = rangeOf(media);
    if (!range) continue;
    if (isCovered(range, earlier)) {
      warnings.push(
        `The entry for ${show(media)} is unreachable: earlier entries match wherever it does. Move it before them.`,
      );
    }
    if (range.widthOnly) earlier.push(range);
  }
  return warnings;
}

function isCovered(range: Range, others: Range[]): boolean {
  let reached = range.from;
  for (const other of others.toSorted((a, b) => a.from - b.from)) {
    if (other.from > reached || other.to < reached) continue;
    if (other.to >= range.to) return true;
    reached = other.to + 1;
  }
  return false;
}

/** Adds a condition to a query. Returns undefined if the query negates a media type, as `and` cannot narrow that. */
export function narrowed(media: string | undefined, condition: string): string | undefined {
  const queries = queriesIn(media ?? "");
  if (queries.some((query) => /^not\s+[a-z]/i.test(query))) return undefined;
  const bracketed = queries.map((query) => (/^not\b|^\(.*\)\s*or\b/is.test(query) ? `(${query})` : query));
  return bracketed.map((query) => (query ? `${query} and ${condition}` : condition)).join(", ");
}

function queriesIn(media: string): string[] {
  return media.split(/,(?![^(]*\))/).map((query) => query.trim());
}

export type Scheme = "light" | "dark";

const SCHEME = /\(\s*prefers-color-scheme\s*:\s*(light|dark)\s*\)/gi;
const [ALWAYS, NEVER] = ["(width >= 0px)", "(width < 0px)"];

export function namesScheme(media = ""): boolean {
  return media.search(SCHEME) !== -1;
}

/** Returns the rest of a query for a known colour scheme: `false` if it cannot match, and undefined if it always does. */
export function inScheme(media: string | undefined, scheme: Scheme): string | false | undefined {
  if (!media || !namesScheme(media)) return media;
  const settled = media.replace(SCHEME, (_, named: string) => (named.toLowerCase() === scheme ? ALWAYS : NEVER));
  const left = queriesIn(settled).flatMap((written) => {
    const query = written.replace(/^not\s+(?:all\s+and\s+)?\(width (<|>=) 0px\)$/i, (_, sign) =>
      sign === "<" ? ALWAYS : NEVER,
    );
    // A query with `not`, `or` or nested brackets is left for the browser to evaluate.
    if (/\b(not|or)\b|\(\s*\(/i.test(query)) return [query];
    const conditions = query.split(/\s+and\s+/i).filter((condition) => condition !== ALWAYS);
    return conditions.includes(NEVER) ? [] : [conditions.join(" and ")];
  });
  return left.length > 0 && (left.includes("") ? undefined : left.join(", "));
}

/** Rewrites a media query as one bracketed condition that can be negated. Returns false if no screen matches it. */
export function conditionOf(media: string): string | false | undefined {
  const queries = media
    .split(",")
    .map((query) => query.trim().replace(/^(only\s+)?(screen|all)\s+and\s+/i, ""))
    .filter((query) => !/^(only\s+)?print\b/i.test(query));
  if (queries.length === 0) return false;
  if (!queries.every((query) => /^(not\s+)?\(/i.test(query))) return undefined;
  const bracketed = queries.map((query) => (/^\([^()]*\)$/.test(query) ? query : `(${query})`));
  return bracketed.length === 1 ? bracketed[0] : `(${bracketed.join(" or ")})`;
}
