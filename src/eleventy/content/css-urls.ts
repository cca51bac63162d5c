import { DomUtils, parseDocument } from "htmlparser2";
import { type CssSyntaxError, parse, type Root } from "postcss";
import valueParser from "postcss-value-parser";
import { applyEdits, type Edit, spanOf } from "../../common/edits.js";
import { FigureError } from "../../common/errors.js";
import { runAsync } from "../../common/steps.js";
import { unescapedCss } from "../../common/url.js";
import type { FigureRenderer } from "../../render/renderer.js";
import { fieldsInQuery } from "../../request/query.js";
import { type Origin, writerOf } from "../../sources/sources.js";
import { staysRemote } from "./img-tag.js";

/** Replaces each `url("./bg.jpg?width=800")`, and each such string in `image-set()`, with its file's URL. */
export async function rewriteCss(css: string, origin: Origin, renderer: FigureRenderer): Promise<string> {
  let root: Root;
  try {
    root = parse(css, { map: { prev: false } });
  } catch (error) {
    const { reason, line } = error as CssSyntaxError;
    const cause = reason ? `${reason}, line ${line}` : String(error);
    renderer.handleError(
      new FigureError("invalid-css", `The CSS cannot be parsed (${cause}).`, "Correct it.", { page: writerOf(origin) }),
    );
    return css;
  }

  const edits: Promise<Edit>[] = [];
  // postcss counts from after a byte-order mark.
  const skipped = css.length - (root.source?.input.css.length ?? css.length);
  root.walkDecls(({ source }) => {
    const offset = skipped + (source?.start?.offset ?? 0);
    valueParser(css.slice(offset, skipped + (source?.end?.offset ?? 0))).walk((call) => {
      if (call.type !== "function" || !/^(url|(-webkit-)?image-set)$/i.test(call.value)) return;
      for (const argument of call.nodes.filter(({ type }) => type === "string" || type === "word")) {
        const fields = fieldsInQuery(unescapedCss(argument.value));
        if (!fields || staysRemote(fields.src as string, renderer.settings)) continue;
        const fragment = /#[\w-]+$/.exec(argument.value)?.[0] ?? "";
        const span = { start: offset + argument.sourceIndex, end: offset + argument.sourceEndIndex };
        const url = runAsync(renderer.url({ ...origin, product: "css", layers: () => [fields] }));
        // Under onError: "warn", the URL of an image that failed is removed from the CSS.
        edits.push(
          url.then((made) => ({
            ...span,
            text: `"${made ? made.replace(/["\\<]|[^ -~]/gu, encodeURIComponent) + fragment : "data:,"}"`,
          })),
        );
      }
    });
  });
  return applyEdits(css, await Promise.all(edits));
}

/** Returns whether any URL in the sheet has a field of ours. A font's `?v=2` has none. */
export function namesImage(css: string): boolean {
  let found = false;
  valueParser(css).walk(({ type, value }) => {
    found ||= (type === "string" || type === "word") && fieldsInQuery(unescapedCss(value)) !== undefined;
  });
  return found;
}

export async function rewriteStyleElements(
  html: string,
  origin: Origin,
  renderer: FigureRenderer,
  mayHoldQuery: (css: string) => boolean,
): Promise<string> {
  const { children } = parseDocument(html, { withStartIndices: true, withEndIndices: true });
  const edits = DomUtils.getElementsByTagName("style", children).flatMap(({ firstChild }) => {
    const span = firstChild && spanOf(firstChild);
    const css = span ? html.slice(span.start, span.end) : "";
    return span && mayHoldQuery(css)
      ? [rewriteCss(css, origin, renderer).then((text): Edit => ({ ...span, text }))]
      : [];
  });
  return applyEdits(html, await Promise.all(edits));
}
