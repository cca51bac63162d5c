export interface Span {
  start: number;
  /** Exclusive. */
  end: number;
}

export interface Edit extends Span {
  text: string;
}

/** A node that htmlparser2 read with indices. */
interface Indexed {
  startIndex: number | null;
  endIndex: number | null;
}

export function startTagSpan(element: Indexed & { firstChild: Indexed | null }): Span {
  const { start, end } = spanOf(element);
  return { start, end: element.firstChild?.startIndex ?? end };
}

export function spanOf(node: Indexed): Span {
  return { start: node.startIndex ?? 0, end: (node.endIndex ?? 0) + 1 };
}

/** Documents are edited in place rather than printed from a tree, so every byte outside the edits stays as it was. */
export function applyEdits(original: string, edits: Edit[]): string {
  let result = "";
  let position = 0;
  for (const { start, end, text } of edits.toSorted((a, b) => a.start - b.start)) {
    result += original.slice(position, start) + text;
    position = end;
  }
  return result + original.slice(position);
}
