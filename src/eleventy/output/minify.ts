import { minify, type Options } from "html-minifier-terser";
import { messageOf } from "../../common/errors.js";
import { see, type Warn } from "../../core/help.js";

/** Nothing that removes attributes, as `alt=""` means something, or that joins words across inline tags. */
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
