import { FigureError, show } from "../../common/errors.js";
import type { Dictionary } from "../../request/values.js";
import type { EleventyConfig } from "../config.js";
import { isThere } from "./check.js";

interface Tokenizer {
  p: number;
  end(): boolean;
  peek(): string;
  advance(): void;
  skipBlank(): void;
  readIdentifier(): { content: string };
  readValue(): { getText(): string } | undefined;
}

interface TagToken {
  args: string;
  tokenizer: { constructor: new (text: string) => Tokenizer };
}

interface Scopes {
  push(scope: Dictionary): void;
  pop(): void;
}

type Named = [name: string, expression: string][];

interface Tag {
  parse?(this: { named?: Named }, token: TagToken, ...rest: unknown[]): void;
  render(this: { named?: Named }, scopes: Scopes, ...rest: unknown[]): unknown;
}

interface Liquid {
  registerTag(name: string, tag: Tag): void;
  evalValue(expression: string, scopes: Scopes): Promise<unknown>;
}

const VARIABLE = "eleventy_figure_named";

/**
 * Eleventy's Liquid shortcodes take only positional arguments. So `name: value` pairs are taken off a tag before Eleventy
 * reads it, and reach the shortcode as one more argument. Eleventy registers its tags after it has let plugins see Liquid.
 */
export function acceptNamedArguments(config: EleventyConfig, shortcodes: string[]): void {
  config.amendLibrary("liquid", (liquid: Liquid) => {
    if (!isThere(liquid.registerTag, "shortcodes take no named arguments in Liquid")) return;
    const register = liquid.registerTag.bind(liquid);
    liquid.registerTag = (name, tag) =>
      register(
        name,
        shortcodes.includes(name) && isThere(tag.parse, `${name} takes no named arguments in Liquid`)
          ? withNamed(tag, liquid)
          : tag,
      );
  });
}

function withNamed(tag: Tag, liquid: Liquid): Tag {
  return {
    ...tag,
    parse(token, ...rest) {
      const { positional, named } = split(token);
      if (named.length > 0) this.named = named;
      const args = { value: `${positional} ${VARIABLE}` };
      tag.parse?.call(this, named.length > 0 ? Object.create(token, { args }) : token, ...rest);
    },
    *render(scopes, ...rest): Generator<unknown, unknown, unknown> {
      if (!this.named) return yield tag.render.call(this, scopes, ...rest);
      const values: Dictionary = { __keywords: true };
      // Liquid's `nil` and `blank` are objects that stand for their values.
      for (const [name, expression] of this.named) values[name] = plain(yield liquid.evalValue(expression, scopes));
      scopes.push({ [VARIABLE]: values });
      try {
        return yield tag.render.call(this, scopes, ...rest);
      } finally {
        scopes.pop();
      }
    },
  };
}

function plain(value: unknown): unknown {
  const primitive = value instanceof Date || value instanceof String ? value : value?.valueOf();
  return typeof primitive === "object" && primitive !== null ? value : primitive;
}

function split({ args, tokenizer }: TagToken): { positional: string; named: Named } {
  const reader = new tokenizer.constructor(args);
  const positional: string[] = [];
  const named: Named = [];
  for (reader.skipBlank(); !reader.end(); reader.skipBlank()) {
    if (reader.peek() === ",") {
      reader.advance();
      continue;
    }
    const start = reader.p;
    const name = reader.readIdentifier().content;
    reader.skipBlank();
    const isNamed = name !== "" && reader.peek() === ":";
    reader.p = isNamed ? reader.p + 1 : start;
    const value = reader.readValue()?.getText();
    if (value && isNamed) named.push([name, value]);
    else if (value && named.length === 0) positional.push(value);
    else if (!isNamed && named.length === 0) break;
    else {
      const fix = 'Put named arguments last, as in "a.jpg", "Alt", width: 300.';
      throw new FigureError("invalid-field", `The arguments cannot be read from ${show(args.slice(start))} on.`, fix);
    }
  }
  return { positional: positional.join(" "), named };
}
