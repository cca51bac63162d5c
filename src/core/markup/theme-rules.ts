import type { Theme } from "../options/theme.js";

/** On each of the two pictures that stand for one under the `theme` option. */
export const THEME_MARKER = "data-figure-theme";

/** They only hide, so the picture that shows has whatever `display` the site gives it. */
export function themeRules({ dark, light }: Theme): string {
  // The attribute is named twice to outweigh figure.css, which takes an added picture's box away.
  const hide = (scheme: string, where: string): string =>
    `picture[${THEME_MARKER}][${THEME_MARKER}="${scheme}"]${where}{display:none!important}`;
  const either = (isDark: string): string => hide("light", `:is(${isDark})`) + hide("dark", `:not(${isDark})`);
  const [inDark, inLight] = [`:is(${dark}) *`, `:is(${light}) *`];
  if (!dark || !light) return `@layer figure{${either(dark ? inDark : `:not(${inLight})`)}}`;
  // A light part of a dark page is light, and the other way round.
  const switchedDark = `${inDark}:not(:is(${dark}) ${inLight})`;
  const onDarkSystem = either(`${switchedDark},:not(${inLight})`);
  return `@layer figure{@media (prefers-color-scheme:dark){${onDarkSystem}}@media not (prefers-color-scheme:dark){${either(switchedDark)}}}`;
}
