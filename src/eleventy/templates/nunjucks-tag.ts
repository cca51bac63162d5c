import { FigureError } from "../../common/errors.js";
import type { Page } from "../../request/settings.js";
import type { EleventyConfig } from "../config.js";
import { Pages } from "../pages.js";
import { scopeOf } from "./page.js";

interface Node {
  name?: { value: string };
  findAll(type: unknown): Node[];
}

type CallNode = new (extension: object, method: string, args: Node, content: Node[]) => Node;
type Body = (done: (error: unknown, html?: string) => void) => void;

interface Nunjucks {
  nodes: { CallExtension: CallNode; CallExtensionAsync: CallNode; Filter: unknown };
  runtime: { SafeString: new (html: string) => object };
}

interface Parser {
  nextToken(): { value: string };
  parseSignature(tolerant: boolean, noParentheses: boolean): Node;
  advanceAfterBlockEnd(name?: string): void;
  parseUntilBlocks(name: string): Node;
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
    const { owed } = pages.recordOf(this.page);
    if (owed.some((debt) => debt.name === undefined || !String(content).includes(debt.name))) throw lost(this.page);
    return content;
  });

  // Under a name of its own, or the paired shortcode would replace it. Of two that parse a tag, Nunjucks takes this first.
  config.addNunjucksTag(`${name}_anywhere`, ({ nodes, runtime }: Nunjucks, environment: { asyncFilters: string[] }) => {
    return {
      tags: [name],

      parse(parser: Parser): Node {
        const tag = parser.nextToken();
        const args = parser.parseSignature(true, true);
        parser.advanceAfterBlockEnd(tag.value);
        const body = parser.parseUntilBlocks(`end${name}`);
        parser.advanceAfterBlockEnd();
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
        // Now, as a macro's caller is known only until it returns.
        const { page, data } = scopeOf(context);
        const debt: { name?: string } = {};
        if (page) pages.recordOf(page).owed.push(debt);
        (args.pop() as Body)((error, caption = "") => {
          if (error) return done(error);
          let markup: string;
          try {
            markup = figure.call({ page, ctx: data() }, caption, ...args);
          } catch (failure) {
            return done(failure);
          }
          debt.name = /\ssrc="[^"]*\/([\w.-]+)/.exec(markup)?.[1] ?? "";
          done(null, new runtime.SafeString(markup));
        });
      },
    };
  });
}
