import { minify, type Options } from "html-minifier-terser";
import { messageOf, see, type Warn } from "../../common/errors.js";

/** These options remove no attribute, as `alt=""` has a meaning, and join no words across inline tags. */
const DEFAULTS: Options = {
  collapseWhitespace: true,
  collapseBooleanAttributes: true,
  removeComments: true,
  minifyJS: true,
  // The minifier would rewrite each srcset's descriptors.
  ignoreCustomFragments: [/(?<=srcset=")[^"]+/],
};

export async function minifyPage(html: string, options: Options, warn: Warn): Promise<string> {
  try {
    return await minify(html, { ...DEFAULTS, ...options });
  } catch (error) {
    warn(
      see(
        `The page was written unminified, as the minifier could not parse it (${messageOf(error).slice(0, 80)}). Write a bare < as &lt;.`,
        "reference.md#minify",
      ),
    );
    return html;
  }
}
