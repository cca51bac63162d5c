/** A page of the manual, with any heading. A test finds each in docs/. */
export type Help = `${string}.md${"" | `#${string}`}`;

/** A message that names its page. Only such a one can be given as a warning. */
export type Advice = string & { readonly namesPage: true };

export type Warn = (message: Advice) => void;

/** The manual is installed with the package, so a terminal can open this path. */
export function see(message: string, help: Help): Advice {
  return `${message} See node_modules/eleventy-plugin-figure/docs/${help}` as Advice;
}
