/**
 * A WebC component gets its attributes as one flat object. That cannot tell a bare `priority` from `:priority="''"`, or
 * a wrapper's `title` from a data item's, and it hides the `<img>` that a site's own `img.webc` was called for. WebC has
 * no hook for any of this, so its serializer is observed here. Its output is not changed.
 */
import { createRequire } from "node:module";
import { basename } from "node:path";
import { pathToFileURL } from "node:url";
import type { Dictionary } from "../../request/values.js";
import { hasInternal } from "./check.js";

/** One use of a component. */
export interface WebcTag {
  name: string;
  /** The attributes as they were typed, with any `:` or `@`. */
  typed: { name: string; value: string }[];
  /** The evaluated attributes, with whatever `@attributes` spread over them. */
  values: Dictionary;
  hasEndTag: boolean;
  /** The tag of the component whose definition contains this tag. */
  outer?: WebcTag;
}

interface WebcNode {
  attrs: WebcTag["typed"];
  sourceCodeLocation?: { endTag?: object };
}

const CURRENT = Symbol("the component being rendered");

/** WebC copies these options for each node, and hands them down to its children. */
interface SerializerOptions {
  componentProps: object;
  [CURRENT]?: WebcTag;
}

interface Serializer {
  renderStartTag(
    node: WebcNode,
    name: string,
    component: unknown,
    mode: string,
    options: SerializerOptions,
  ): Promise<StartTag>;
}

interface StartTag {
  attrs: Dictionary;
}

// These are module state, because WebC's class is shared by the whole process.
const observed = new WeakSet<Serializer>();
const tagsByProps = new WeakMap<object, WebcTag>();

/** The tag that gave a component its `webc.attributes`. */
export function webcTagOf(props: Dictionary): WebcTag {
  const tag = tagsByProps.get(props);
  if (hasInternal(tag, "a WebC component reads its attributes as it reads a data item")) return tag;
  return { name: "eleventy-figure", typed: [], values: props, hasEndTag: true };
}

/** Only the loaded WebC plugin shows which copy of WebC the site uses. */
export async function observeWebcTags(): Promise<void> {
  const loaded = Object.keys(createRequire(import.meta.url).cache);
  for (const plugin of loaded.filter((file) => basename(file) === "eleventyWebcTemplate.js")) {
    try {
      const file = createRequire(plugin).resolve("@11ty/webc/src/ast.js");
      observe((await import(pathToFileURL(file).href)).AstSerializer.prototype);
    } catch {
      // `webcTagOf` warns if a page uses the component.
    }
  }
}

function observe(serializer: Serializer): void {
  const { renderStartTag } = serializer;
  if (observed.has(serializer) || !renderStartTag) return;
  observed.add(serializer);
  serializer.renderStartTag = async function (node, name, component, mode, options, ...rest) {
    const outer = options[CURRENT];
    if (outer) tagsByProps.set(options.componentProps, outer);
    const startTag = await renderStartTag.call(this, node, name, component, mode, options, ...rest);
    const hasEndTag = Boolean(node.sourceCodeLocation?.endTag);
    if (component) options[CURRENT] = { name, typed: node.attrs, values: startTag.attrs, hasEndTag, outer };
    return startTag;
  };
}
