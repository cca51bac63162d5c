import type { Handler, Parser as HtmlParser } from "htmlparser2";

/**
 * Every page with a figure is read here, and htmlparser2's index takes three times as long to load as its parser, for
 * the DOM and the feed reader that it brings along.
 */
const { Parser }: { Parser: typeof HtmlParser } = await import(
  new URL("./Parser.js", import.meta.resolve("htmlparser2")).href
).catch(() => import("htmlparser2"));

/** Where the current token is, and a way to skip the rest of the text. */
export interface Cursor {
  readonly start: number;
  /** Exclusive. */
  readonly end: number;
  stop(): void;
}

/** Streams HTML past a handler, building no tree. */
export function readHtml(html: string, handlerFor: (cursor: Cursor) => Partial<Handler>): void {
  const parser: HtmlParser = new Parser(
    handlerFor({
      get start() {
        return parser.startIndex;
      },
      get end() {
        return parser.endIndex + 1;
      },
      stop: () => parser.pause(),
    }),
  );
  parser.end(html);
}
