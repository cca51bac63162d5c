import { applyEdits } from "../../common/edits.js";
import { placed } from "../../common/errors.js";
import { type Advice, see } from "../../core/help.js";
import { MARKER } from "../../markup/html.js";
import type { Scan } from "../../markup/scan.js";
import type { Page } from "../../request/settings.js";
import type { Lifecycle } from "../build/lifecycle.js";
import type { EleventyConfig, PageTransform } from "../config.js";
import { addBundleTransform } from "../internals/bundle-transforms.js";
import { IGNORE, shieldFromEleventyImg } from "../internals/html-transformer.js";
import { aroundHtmlTransformer } from "../internals/transform-order.js";
import { withOnePrefix } from "./prefix.js";

/** Processes the images that a page or a style sheet already has. */
export type Rewriter = (content: string, page: Page, kind: "html" | "css") => Promise<string>;

function kindOf({ outputPath, url }: Page): "html" | "css" | undefined {
  const extension = /\.(\w+)$/.exec(outputPath || "")?.[1]?.toLowerCase() ?? (url ? "html" : "");
  return /^html?$/.test(extension) ? "html" : extension === "css" ? "css" : undefined;
}

/** What happens to each finished page, in order. It is done once for all instances: later ones add to the two lists. */
export function addPageTransforms(config: EleventyConfig, instances: Lifecycle[], rewriters: Rewriter[]): void {
  const { settings, terminal, stylesheets, pages, measuring } = instances[0] as Lifecycle;
  const seen = (output: string): string => {
    for (const { publication } of instances) publication.read(output);
    return output;
  };

  /** How many pages may yet turn out to have a bad image. */
  let rewriting = 0;
  async function rewritten(content: string, page: Page, kind: "html" | "css"): Promise<string> {
    rewriting++;
    try {
      let output = content;
      for (const rewrite of rewriters) output = await rewrite(output, page, kind);
      return output;
    } finally {
      rewriting--;
    }
  }

  // Transforms also run on excerpts, through `renderTransforms`. Linters run only on a page that is about to be written.
  config.addLinter("eleventy-plugin-figure", function () {
    pages.recordOf(this.page).isBeingWritten = true;
  });

  // Before Eleventy's own, which would rewrite each src before we had found its file.
  const early = textTransform(async (content, page) => {
    const [kind, record] = [kindOf(page), pages.recordOf(page)];
    const isWritten = record.isBeingWritten ?? false;
    record.isBeingWritten = false;
    let output = kind ? await rewritten(content, page, kind) : content;
    if (isWritten) for (const instance of instances) await instance.stopIfFailing(() => rewriting > 0);
    if (kind === "html" && output.includes(MARKER)) {
      const { finishPage } = await import("../../markup/finish.js");
      const theme = instances.find((each) => each.settings.theme)?.settings.theme;
      const isNamedLink = (href: string): boolean => instances.some(({ namedLinks }) => namedLinks.has(href));
      const measure = isWritten ? (scan: Scan) => measuring.apply(scan, page) : undefined;
      const { styles } = settings;
      output = await finishPage(output, { styles, theme, stylesheets, isWritten, isNamedLink, measure });
    }
    // Here, as the site's own transforms may encrypt or compress it.
    if (isWritten) record.untransformed = output;
    return page.outputPath ? seen(output) : output;
  });
  // Straight after it, so that the site's own transforms see the final URLs.
  const corrective = textTransform(async (content, page) => {
    let html = content;
    if (instances.some((each) => each.settings.html) && kindOf(page) === "html" && html.includes(IGNORE)) {
      const { withoutImgAttributes } = await import("./attributes.js");
      html = withoutImgAttributes(html, (name, value) => name === IGNORE && (value === "" || value === name));
    }
    html = withOnePrefix(html, config, instances);
    if (kindOf(page) !== "html" || !html.includes("data-pswp-srcset") || !config.getFilter("htmlBaseUrl")) return html;
    const [{ scanPage }, { rebased }] = [await import("../../markup/scan.js"), await import("../../markup/links.js")];
    return applyEdits(html, rebased(scanPage(html).pictures));
  });
  aroundHtmlTransformer(config, early, corrective);
  shieldFromEleventyImg(config);
  addBundleTransform(config, () => true, seen);

  config.addTransform(
    "eleventy-plugin-figure/finish",
    textTransform(async (content, page) => {
      if (kindOf(page) !== "html") return content;
      const warn = (problem: Advice): void => terminal.warn(placed({ page: page.inputPath }, problem));
      if (
        content.includes("<eleventy-figure") &&
        (await import("../../markup/scan.js")).scanPage(content).hasUnexpandedTag
      ) {
        warn(
          see(
            '<eleventy-figure> was left as it is, and shows no image. Set html: true, or in WebC add "npm:eleventy-plugin-figure/components/*.webc" to the components.',
            "ways-in.md#webc",
          ),
        );
      }
      const minify = instances.find((each) => each.settings.minify)?.settings.minify;
      return minify ? (await import("./minify.js")).minifyPage(content, minify, warn) : content;
    }),
  );
}

/** A template may also give a buffer, or nothing. */
function textTransform(transform: (content: string, page: Page) => string | Promise<string>): PageTransform {
  return function (content) {
    return typeof content === "string" ? transform(content, this.page) : content;
  };
}
