import { parse as parseDocument } from "parse5";

function simplify(node, parent) {
  const element = {
    name: node.nodeName,
    parent,
    attrs: Object.fromEntries((node.attrs ?? []).map(({ name, value }) => [name, value])),
  };
  const nodes = (node.childNodes ?? []).map((child) =>
    child.nodeName.startsWith("#") ? (child.value ?? "") : simplify(child, element),
  );
  element.children = nodes.filter((child) => typeof child !== "string");
  element.text = nodes.map((child) => child.text ?? child).join("");
  element.all = (name) =>
    element.children.flatMap((child) => [...(child.name === name ? [child] : []), ...child.all(name)]);
  element.one = (name) => {
    const found = element.all(name);
    if (found.length !== 1) throw new Error(`Expected one <${name}>, found ${found.length}.`);
    return found[0];
  };
  return element;
}

/** Parses as a browser does, with a parser other than the plugin's own. */
export function parse(html) {
  return simplify(parseDocument(html));
}

export function candidatesOf({ attrs }) {
  return (attrs.srcset ?? attrs.src).split(", ").map((candidate) => {
    const [url, descriptor] = candidate.split(" ");
    return { url, descriptor };
  });
}

export function urlsOf(root) {
  const elements = [...root.all("source"), ...root.all("img")];
  return [
    ...new Set(
      elements.flatMap((element) => [element.attrs.src ?? [], candidatesOf(element).map(({ url }) => url)].flat()),
    ),
  ];
}

/** An element and its descendants, a line each, with attributes in order of name and hashes left out. */
export function outline(element) {
  const attributes = Object.entries(element.attrs)
    .sort()
    .map(([name, value]) => ` ${name}=${value.replace(/-[\da-f]{10}\./g, ".")}`);
  const text = element.children.length === 0 && element.text ? ` "${element.text}"` : "";
  return [`${element.name}${attributes.join("")}${text}`, ...element.children.flatMap(outline)];
}

export const documentOf = (body, css = "") =>
  `<!doctype html><html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>T</title>${css && `<style>${css}</style>`}</head><body>${body}</body></html>`;
