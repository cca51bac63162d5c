import type MarkdownIt from "markdown-it";
import type { Token } from "markdown-it";

/**
 * Finds an image's title as it was typed. markdown-it keeps it only unescaped, and parsing that as Markdown would turn
 * `\<T\>` into a tag. `texts` are the places to search, nearest first.
 */
export function writtenTitle(title: string, texts: string[], md: MarkdownIt): string {
  for (const text of texts.filter((each) => /[\\&]/.test(each))) {
    for (const { index, 0: opening } of text.matchAll(/(?<=\s)["'(]/g)) {
      const { ok, str, pos } = md.helpers.parseLinkTitle(
        text,
        index,
        Math.min(text.length, index + 2 + title.length * 10),
      );
      // Quotation marks were escaped only to fit in the title, so those escapes are undone.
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

/** Renders a caption. With `isTitle`, escapes also apply inside code, as they do in a title. */
export function captionHtmlOf(markdown: string, isTitle: boolean, env: object, md: MarkdownIt): string {
  const tokens = md.parseInline(markdown, env);
  const code = tokens.flatMap(({ children }) => children ?? []).filter(({ type }: Token) => type === "code_inline");
  if (isTitle) for (const token of code) token.content = md.utils.unescapeAll(token.content);
  return md.renderer.render(tokens, md.options, env);
}
