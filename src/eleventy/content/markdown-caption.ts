import type MarkdownIt from "markdown-it";
import type { Token } from "markdown-it";

/**
 * A title as it was typed. markdown-it keeps only what is left once its escapes are undone, which as Markdown would make
 * a tag of `\<T\>`. `texts` are where to look for it, nearest first.
 */
export function writtenTitle(title: string, texts: string[], md: MarkdownIt): string {
  for (const text of texts.filter((each) => /[\\&]/.test(each))) {
    for (const { index, 0: opening } of text.matchAll(/(?<=\s)["'(]/g)) {
      const { ok, str, pos } = md.helpers.parseLinkTitle(
        text,
        index,
        Math.min(text.length, index + 2 + title.length * 10),
      );
      // The quotation marks of an HTML attribute are escaped only for the title's sake.
      if (ok && str === title)
        return withoutEscapesOf(opening === "(" ? "()" : opening, text.slice(index + 1, pos - 1), md);
    }
  }
  return title;
}

function withoutEscapesOf(delimiters: string, text: string, md: MarkdownIt): string {
  return text.replace(/\\.|&#?\w+;/gs, (written) => {
    const character = md.utils.unescapeAll(written);
    return delimiters.includes(character) ? character : written;
  });
}

/** `isTitle`: escapes count even in code, as they do everywhere in a title. */
export function captionHtmlOf(markdown: string, isTitle: boolean, env: object, md: MarkdownIt): string {
  const tokens = md.parseInline(markdown, env);
  const code = tokens.flatMap(({ children }) => children ?? []).filter(({ type }: Token) => type === "code_inline");
  if (isTitle) for (const token of code) token.content = md.utils.unescapeAll(token.content);
  return md.renderer.render(tokens, md.options, env);
}
