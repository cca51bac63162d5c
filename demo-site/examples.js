import { readFileSync, writeFileSync } from "node:fs";
import { escapeHtml } from "eleventy-plugin-figure";
import { DomUtils, parseDocument } from "htmlparser2";

const TOKENS = /("[^"]*")|(\{%-? *\w+|-?%\}|<\/?[\w-]+|\/?>|[§!]?\[|\])|[^"{%<>/§![\]]+|./gs;

function highlighted(code) {
  return code.replace(TOKENS, (text, string, tag) => {
    const html = text.split("\n").map(escapeHtml).join("<br>");
    return string || tag ? `<span class="${string ? "string" : "tag"}">${html}</span>` : html;
  });
}

function panel(label, kind, code, heading = "h3") {
  const title = `<${heading}>${label}</${heading}>`;
  return `<div class="${kind}">${title}<pre tabindex="0"><code>${highlighted(code)}</code></pre></div>`;
}

/** An example's code is cut from the page that runs it, so what is shown is what was run. */
function sourceOf(page, title) {
  const lines = page.rawInput.split("\n");
  const start = lines.findIndex((line) => /example/.test(line) && line.includes(`"${title}"`)) + 1;
  const end = lines.findIndex((line, index) => index >= start && /endexample|<\/demo-example>/.test(line));
  if (start === 0 || end === -1) throw new Error(`${page.inputPath} has no example titled "${title}".`);
  return panel("You write", "source", lines.slice(start, end).join("\n").trim());
}

/** Shows a file of the demo that an example needs, so that the example can be copied. */
function fileOf(path, label) {
  const code = readFileSync(new URL(path, import.meta.url), "utf8").trim();
  return panel(`${escapeHtml(label)} <small>${escapeHtml(path)}</small>`, "file", code, "h2");
}

const COLUMNS = 52;

/** An element a line. Attributes share a line while they fit, and each item of a list has its own. */
function printed(node, depth = 0) {
  const indent = "  ".repeat(depth);
  if (!node.name) return node.data.trim() ? [indent + node.data.trim()] : [];
  const lines = [`${indent}<${node.name}`];
  for (const [name, value] of Object.entries(node.attribs)) {
    const shown = value.replace(/(?<=base64,)[\w+/=]+/, "…");
    const [first, ...rest] = (value ? `${name}="${shown}"` : name).split(/(?<=\d[wx],|px,|\),) /);
    if (rest.length === 0 && `${lines.at(-1)} ${first}`.length <= COLUMNS) lines.push(`${lines.pop()} ${first}`);
    else lines.push(`${indent}  ${first}`, ...rest.map((item) => `${indent}    ${item}`));
  }
  const opening = `${lines.join("\n")}>`;
  if (["img", "source"].includes(node.name)) return [opening];
  return [opening, ...node.children.flatMap((child) => printed(child, depth + 1)), `${indent}</${node.name}>`];
}

/** On the written page, as the theme and the measurements still change a figure after its template has run. */
function withMarkup(html) {
  const page = parseDocument(html, { withStartIndices: true, withEndIndices: true });
  const isFigure = ({ name }) => ["figure", "picture", "video"].includes(name);
  const isLoop = ({ name }) => name === "div";
  return DomUtils.findAll(({ attribs }) => attribs.class === "result", page).reduceRight((text, result) => {
    const first = DomUtils.findOne(isFigure, result);
    // Under a theme, a picture with a dark source is two elements.
    const shown = "data-figure-theme" in first.attribs ? [first, DomUtils.nextElementSibling(first)] : [first];
    const markup = shown.flatMap((element) => printed(element)).join("\n");
    const label = DomUtils.existsOne(isLoop, result.children) ? "You get, for the first" : "You get";
    const empty = DomUtils.nextElementSibling(result);
    return text.slice(0, empty.startIndex) + panel(label, "markup", markup) + text.slice(empty.endIndex + 1);
  }, html);
}

export function addExamples(eleventyConfig) {
  eleventyConfig.addFilter("exampleCode", sourceOf);
  eleventyConfig.addShortcode("exampleFile", fileOf);
  // The blank lines let Markdown see the result as Markdown.
  eleventyConfig.addPairedShortcode("example", function (result, title, note, width = "") {
    const about = `<header><h2>${escapeHtml(title)}</h2><p>${escapeHtml(note)}</p></header>${sourceOf(this.page, title)}`;
    return `<section class="${`example ${width}`.trim()}">${about}<div class="result">\n\n${result.trim()}\n\n</div><div class="markup"></div></section>`;
  });
  eleventyConfig.on("eleventy.after", ({ results, outputMode }) => {
    for (const { outputPath, content } of outputMode === "fs" ? results : [])
      if (outputPath?.endsWith?.(".html")) writeFileSync(outputPath, withMarkup(content));
  });
}
