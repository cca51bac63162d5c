import type { StateInline, Token } from "markdown-it";

/** Reads `§[Caption][Alt](src)` as the image `![Alt](src "Caption")`. */
export function sectionSignRule(state: StateInline, silent: boolean): boolean {
  const { src, pos, posMax, md } = state;
  // markdown-it runs no inline rule at "§", so this rule starts at the bracket and looks back.
  if (src[pos] !== "[" || src[pos - 1] !== "§" || src[pos - 2] === "\\") return false;
  const captionEnd = md.helpers.parseLinkLabel(state, pos, false);
  if (captionEnd < 0 || src[captionEnd + 1] !== "[") return false;
  const altEnd = md.helpers.parseLinkLabel(state, captionEnd + 1, false);
  if (altEnd < 0 || src[altEnd + 1] !== "(") return false;
  const skipSpaces = (from: number): number => from + (/^\s*/.exec(src.slice(from))?.[0].length ?? 0);
  const destination = md.helpers.parseLinkDestination(src, skipSpaces(altEnd + 2), posMax);
  const end = skipSpaces(destination.pos);
  if (!destination.ok || src[end] !== ")" || !md.validateLink(destination.str)) return false;

  if (!silent) {
    state.pending = state.pending.replace(/§$/, "");
    const alt: Token[] = [];
    const token = state.push("image", "img", 0);
    token.content = src.slice(captionEnd + 2, altEnd);
    md.inline.parse(token.content, md, state.env, alt);
    token.children = alt;
    token.meta = { caption: src.slice(pos + 1, captionEnd) };
    token.attrs = [
      ["src", md.normalizeLink(destination.str)],
      ["alt", ""],
      ["title", src.slice(pos + 1, captionEnd)],
    ];
  }
  state.pos = end + 1;
  return true;
}
