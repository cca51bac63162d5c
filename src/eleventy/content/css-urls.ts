import { DomUtils, parseDocument } from "htmlparser2";
import { type CssSyntaxError, parse, type Root } from "postcss";
import valueParser from "postcss-value-parser";
import { applyEdits, type Edit, spanOf } from "../../common/edits.js";
import { FigureError } from "../../common/errors.js";
import { runLater } from "../../common/steps.js";
import { unescapedCss } from "../../common/url.js";
import type { Figures } from "../../renderer/figures.js";
import { fieldsInQuery } from "../../request/query.js";
import { type Origin, writerOf } from "../../sources/sources.js";
import { staysRemote } from "./img-tag.js";

/** Replaces each `url("./bg.jpg?width=800")`, and each such string in `image-set()`, with its file's URL. */
export async function rewriteCss(
  css: string,
  origin: Origin,
  figures: Figures,
  decode = (url: string): string => url,
): Promise<string> {
  let root: Root;
  try {
    root = parse(css, { map: { prev: false } });
  } catch (error) {
    const { reason, line } = error as CssSyntaxError;
    const cause = reason ? `${reason}, line ${line}` : String(error);
    figures.tolerate(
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
        const fields = fieldsInQuery(unescapedCss(decode(argument.value)));
        if (!fields || staysRemote(fields.src as string, figures.settings)) continue;
        const fragment = /#[\w-]+$/.exec(argument.value)?.[0] ?? "";
        const span = { start: offset + argument.sourceIndex, end: offset + argument.sourceEndIndex };
        const url = runLater(figures.url({ ...origin, product: "css", layers: () => [fields] }));
        // Under onError: "warn" the page is kept, but not with a URL that has no file.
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

export async function rewriteStyleElements(
  html: string,
  origin: Origin,
  figures: Figures,
  mayHoldQuery: (css: string) => boolean,
): Promise<string> {
  const { children } = parseDocument(html, { withStartIndices: true, withEndIndices: true });
  const edits = DomUtils.getElementsByTagName("style", children).flatMap(({ firstChild }) => {
    const span = firstChild && spanOf(firstChild);
    const css = span ? html.slice(span.start, span.end) : "";
    return span && mayHoldQuery(css)
      ? [rewriteCss(css, origin, figures).then((text): Edit => ({ ...span, text }))]
      : [];
  });
  return applyEdits(html, await Promise.all(edits));
}
