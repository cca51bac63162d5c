import type { Dictionary } from "../../request/values.js";

interface Options {
  hash: Dictionary;
  data?: { root?: Dictionary };
}

/** Handlebars passes every helper this as a last argument. */
export function handlebarsOptions(args: unknown[]): Options | undefined {
  const last = args.at(-1) as Dictionary | undefined;
  return last?.hash && last.loc && typeof last.name === "string" ? (last as unknown as Options) : undefined;
}

/** A helper's arguments as Nunjucks would pass them: named ones last, and safe HTML as String objects. */
export function withoutHandlebars(args: unknown[]): unknown[] {
  const hash = handlebarsOptions(args)?.hash;
  if (!hash) return args;
  const plain = (value: unknown): unknown => (Object(value).toHTML ? new String(Object(value).toHTML()) : value);
  const named = Object.fromEntries(Object.entries(hash).map(([name, value]) => [name, plain(value)]));
  return [...args.slice(0, -1).map(plain), { ...named, __keywords: true }];
}

/** So that two braces do as well as three. */
export function safeIn(args: unknown[], markup: string): unknown {
  return handlebarsOptions(args) ? { toHTML: () => markup, toString: () => markup } : markup;
}
