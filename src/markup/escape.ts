const NAMED: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };

function entity(character: string): string {
  return NAMED[character] ?? `&#${character.charCodeAt(0)};`;
}

/**
 * Escapes text for an HTML attribute or element. Braces, pipes and line breaks are escaped too: the markup may yet pass
 * through a template engine, or stand in a Markdown table.
 */
export function escapeHtml(text: string | number): string {
  return String(text).replace(/[&<>"'{|\r\n]/g, entity);
}

/** Matches Markdown's syntax, what `linkify` takes for an address, and what `typographer` and common plugins replace. */
const READ_BY_MARKDOWN = /[*_`[\]\\~^$]|[.:@](?=\S)|[-+=,?!/](?=[-+=,?!/])|\((?=(?:c|r|tm)\))/gi;

/** Inside a sentence or a table cell, Markdown still reads the text between HTML tags. */
export function escapeText(text: string, inMarkdown: boolean): string {
  const html = escapeHtml(text);
  return inMarkdown ? html.replace(READ_BY_MARKDOWN, entity) : html;
}

/** A blank line ends an HTML block in Markdown, and any line break ends a list item, quote or table row. */
export function flattenHtml(html: string, oneLine: boolean): string {
  const flattened = html
    .trim()
    .replace(/<pre[\s>].*?<\/pre>/gis, (block) => block.replace(/\r?\n/g, "&#10;"))
    .replace(/[ \t]*\r?\n\s*/g, oneLine ? " " : "\n");
  return oneLine ? flattened.replaceAll("|", "&#124;") : flattened;
}
