import { FigureError, show } from "../../common/errors.js";
import type { Dictionary } from "../../request/values.js";
import type { EleventyConfig } from "../config.js";
import { lacksEndTag } from "../templates/figure-tag.js";
import { hasInternal } from "./check.js";
import { isSiteShortcode } from "./helper-tables.js";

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

type NamedArguments = [name: string, expression: string][];

interface LiquidTag {
  parse?(this: { named?: NamedArguments }, token: TagToken, ...rest: unknown[]): void;
  render(this: { named?: NamedArguments }, scopes: Scopes, ...rest: unknown[]): unknown;
}

interface LiquidParser {
  registerTag(name: string, tag: LiquidTag): void;
  evalValue(expression: string, scopes: Scopes): Promise<unknown>;
}

const VARIABLE = "eleventy_figure_named";

/**
 * Eleventy's Liquid shortcodes take only positional arguments. So `name: value` pairs are taken off a tag before Eleventy
 * reads it, and reach the shortcode as one more argument. Eleventy registers its tags after it has let plugins see Liquid.
 */
export function acceptNamedArguments(config: EleventyConfig, shortcodes: string[]): void {
  config.amendLibrary("liquid", (liquid: LiquidParser) => {
    if (!hasInternal(liquid.registerTag, "shortcodes take no named arguments in Liquid")) return;
    const register = liquid.registerTag.bind(liquid);
    liquid.registerTag = (name, tag) =>
      register(
        name,
        shortcodes.includes(name) &&
          !isSiteShortcode(config, "liquid", name) &&
          hasInternal(tag.parse, `${name} takes no named arguments in Liquid`)
          ? withNamed(namingMissingEnd(tag, name), liquid)
          : tag,
      );
  });
}

/** Improves the error for a missing end tag. Eleventy would say "tag undefined not closed", or blame an outer loop. */
function namingMissingEnd(tag: LiquidTag, name: string): LiquidTag {
  return {
    ...tag,
    parse(token, remaining, ...rest) {
      const names = (remaining as { name?: string }[]).map((each) => each.name);
      const count = (wanted: string): number => names.filter((each) => each === wanted).length;
      try {
        tag.parse?.call(this, token, remaining, ...rest);
      } catch (error) {
        throw count(`end${name}`) > count(name) ? error : new Error(lacksEndTag(name));
      }
    },
  };
}

function withNamed(tag: LiquidTag, liquid: LiquidParser): LiquidTag {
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

function split({ args, tokenizer }: TagToken): { positional: string; named: NamedArguments } {
  const reader = new tokenizer.constructor(args);
  const positional: string[] = [];
  const named: NamedArguments = [];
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
