import { group, invalidOption, text } from "../../request/option-values.js";

/** Selectors that the site's own switch matches on an ancestor. */
export interface Theme {
  dark?: string;
  light?: string;
}

/** It goes into a style sheet, where a slip would match nothing and say nothing. */
function selector(value: unknown, name: string): string {
  const written = text(value, name).trim();
  const count = (character: string): number => written.split(character).length - 1;
  const isBalanced =
    count("(") === count(")") && count("[") === count("]") && count('"') % 2 === 0 && count("'") % 2 === 0;
  const isBareWord = /^(?!html$|body$)[\w-]+(=.*)?$/i.test(written);
  if (isBalanced && !isBareWord && !/[{};<@]|\/\*|\\$/.test(written)) return written;
  throw invalidOption(name, value, `Use a selector, such as ".dark" or '[data-theme="dark"]'.`);
}

export function parseTheme(value: unknown, name: string): Theme | undefined {
  if (value === false) return undefined;
  const theme = group({ dark: [selector], light: [selector] })(value, name);
  if (theme.dark || theme.light) return theme;
  throw invalidOption(name, value, 'Name the selector of your switch: { dark: ".dark" }.');
}
