export interface Span {
  start: number;
  /** The end is exclusive. */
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
