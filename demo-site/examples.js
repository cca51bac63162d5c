import { escapeHtml } from "eleventy-plugin-figure";

const TOKENS = /("[^"]*")|(\{%-? *\w+|%\}|<\/?[\w-]+|\/?>|[§!]?\[|\])|[^"{%<>/§![\]]+|./gs;

function highlighted(code) {
  return code.replace(TOKENS, (text, string, tag) => {
    const html = text.split("\n").map(escapeHtml).join("<br>");
    return string || tag ? `<span class="${string ? "string" : "tag"}">${html}</span>` : html;
  });
}

/** An example's code is cut from the page that runs it, so what is shown is what was run. */
function sourceOf(page, title) {
  const lines = page.rawInput.split("\n");
  const start = lines.findIndex((line) => /example/.test(line) && line.includes(`"${title}"`)) + 1;
  const end = lines.findIndex((line, index) => index >= start && /endexample|<\/demo-example>/.test(line));
  if (start === 0 || end === -1) throw new Error(`${page.inputPath} has no example titled "${title}".`);
  return lines.slice(start, end).join("\n").trim();
}

function code(text) {
  return `<pre><code>${highlighted(text)}</code></pre>`;
}

export function addExamples(eleventyConfig) {
  eleventyConfig.addFilter("code", code);
  eleventyConfig.addFilter("exampleCode", (page, title) => code(sourceOf(page, title)));
  // The blank lines let Markdown see the result as Markdown.
  eleventyConfig.addPairedShortcode("example", function (result, title, note) {
    const about = `<h2>${escapeHtml(title)}</h2><p>${escapeHtml(note)}</p>${code(sourceOf(this.page, title))}`;
    return `<section class="example"><div>${about}</div><div class="result">\n\n${result.trim()}\n\n</div></section>`;
  });
}
