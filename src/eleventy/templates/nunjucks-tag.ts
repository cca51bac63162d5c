import { FigureError } from "../../common/errors.js";
import type { Page } from "../../request/settings.js";
import type { EleventyConfig } from "../config.js";
import { isSiteShortcode } from "../internals/helper-tables.js";
import { Pages } from "../pages.js";
import { lacksEndTag } from "./figure-tag.js";
import { scopeOf } from "./page.js";

interface NunjucksNode {
  name?: { value: string };
  findAll(type: unknown): NunjucksNode[];
}

type CallNode = new (extension: object, method: string, args: NunjucksNode, content: NunjucksNode[]) => NunjucksNode;
type Body = (done: (error: unknown, html?: string) => void) => void;

interface Nunjucks {
  nodes: { CallExtension: CallNode; CallExtensionAsync: CallNode; Filter: unknown };
  runtime: { SafeString: new (html: string) => object };
}

interface Token {
  value: string;
  lineno: number;
  colno: number;
}

interface Parser {
  nextToken(): Token;
  peekToken(): Token | null;
  fail(message: string, line: number, column: number): never;
  parseSignature(tolerant: boolean, noParentheses: boolean): NunjucksNode;
  advanceAfterBlockEnd(name?: string): void;
  parseUntilBlocks(...names: string[]): NunjucksNode;
}

/**
 * Eleventy's paired shortcodes are asynchronous tags, which fail in `call`, `filter` and `switch`. This tag is
 * synchronous unless its own body has to wait, and then the finished page is checked for it.
 */
export function addNunjucksTag(
  config: EleventyConfig,
  name: string,
  figure: (this: unknown, body: string, ...args: unknown[]) => string,
): void {
  const pages = Pages.of(config);
  const lost = (page: Page | undefined): FigureError =>
    new FigureError(
      "async-caption",
      `The body of ${name} holds an asynchronous shortcode or filter, in a place where Nunjucks cannot wait for it.`,
      "Render the caption first, with setAsync at the top of the page, and print the variable in the body.",
      { page: page?.inputPath },
    );

  config.addTransform(`eleventy-plugin-figure/${name}`, function (content) {
    const { pendingFigures } = pages.recordOf(this.page);
    if (pendingFigures.some((pending) => pending.name === undefined || !String(content).includes(pending.name)))
      throw lost(this.page);
    return content;
  });

  // The tag needs its own name, or the paired shortcode would replace it. Nunjucks tries this tag first.
  config.addNunjucksTag(`${name}_anywhere`, ({ nodes, runtime }: Nunjucks, environment: { asyncFilters: string[] }) => {
    return {
      tags: isSiteShortcode(config, "nunjucks", name) ? [] : [name],

      parse(parser: Parser): NunjucksNode {
        const tag = parser.nextToken();
        const args = parser.parseSignature(true, true);
        parser.advanceAfterBlockEnd(tag.value);
        const body = parseBody(parser, tag, name);
        const waits =
          body.findAll(nodes.CallExtensionAsync).length > 0 ||
          [...body.findAll(nodes.Filter), ...args.findAll(nodes.Filter)].some((filter) =>
            environment.asyncFilters.includes(filter.name?.value ?? ""),
          );
        return waits
          ? new nodes.CallExtensionAsync(this, "runLater", args, [body])
          : new nodes.CallExtension(this, "run", args, [body]);
      },

      run(context: unknown, ...args: unknown[]): object {
        let caption: string | undefined;
        let failure: unknown;
        (args.pop() as Body)((error, html) => {
          failure ??= error;
          caption = html;
        });
        if (failure) throw failure;
        if (caption === undefined) throw lost(scopeOf(context).page);
        return new runtime.SafeString(figure.call(context, caption, ...args));
      },

      runLater(context: unknown, ...args: unknown[]): void {
        const done = args.pop() as (error: unknown, markup?: object) => void;
        // The page is read now, as a macro's caller is known only until the macro returns.
        const { page, data } = scopeOf(context);
        const pending: { name?: string } = {};
        if (page) pages.recordOf(page).pendingFigures.push(pending);
        (args.pop() as Body)((error, caption = "") => {
          if (error) return done(error);
          let markup: string;
          try {
            markup = figure.call({ page, ctx: data() }, caption, ...args);
          } catch (failure) {
            return done(failure);
          }
          pending.name = /\ssrc="[^"]*\/([\w.-]+)/.exec(markup)?.[1] ?? "";
          done(null, new runtime.SafeString(markup));
        });
      },
    };
  });
}

/** The end tags that can close a block around ours. Nunjucks would call one "unknown", and name neither tag. */
const OUTER_END_TAGS = ["else", "elif", "elseif", "case", "default"].concat(
  ["if", "for", "each", "all", "block", "macro", "call", "filter", "set", "setAsync", "switch"].map(
    (tag) => `end${tag}`,
  ),
);

function parseBody(parser: Parser, { lineno, colno }: Token, name: string): NunjucksNode {
  const body = parser.parseUntilBlocks(`end${name}`, ...OUTER_END_TAGS);
  if (parser.peekToken()?.value !== `end${name}`) parser.fail(lacksEndTag(name), lineno, colno);
  parser.advanceAfterBlockEnd();
  return body;
}
