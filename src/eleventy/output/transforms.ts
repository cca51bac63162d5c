import { applyEdits } from "../../common/edits.js";
import { type Advice, see, withContextPrefix } from "../../common/errors.js";
import { MARKER } from "../../markup/html.js";
import type { Page } from "../../request/settings.js";
import type { Lifecycle } from "../build/lifecycle.js";
import type { EleventyConfig, PageTransform } from "../config.js";
import { addBundleTransform } from "../internals/bundle-transforms.js";
import { aroundHtmlTransformer, IGNORE, shieldFromEleventyImg } from "../internals/html-transformer.js";
import { afterWebcTransform } from "../internals/webc-output.js";
import { isWebc, type WebcComponent } from "../templates/webc.js";
import { withOnePrefix } from "./prefix.js";

/** Processes the images that a page or a style sheet already has. */
export type Rewriter = (content: string, page: Page, kind: "html" | "css") => Promise<string>;

function kindOf({ outputPath, url }: Page): "html" | "css" | undefined {
  const extension = /\.(\w+)$/.exec(outputPath || "")?.[1]?.toLowerCase() ?? (url ? "html" : "");
  return /^html?$/.test(extension) ? "html" : extension === "css" ? "css" : undefined;
}

/** Adds the transforms that finish each page. They are added once, and later instances join the two lists. */
export function addPageTransforms(
  config: EleventyConfig,
  instances: Lifecycle[],
  rewriters: Rewriter[],
  component: WebcComponent,
): void {
  const { settings, terminal, stylesheets, pages, measuring } = instances[0] as Lifecycle;
  const seen = (output: string): string => {
    for (const { publication } of instances) publication.read(output);
    return output;
  };

  /** Counts the pages that are still being rewritten, any of which may report a bad image. */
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

  /** Adds what the page's figures need, once it has them all. */
  async function finished(content: string, page: Page): Promise<string> {
    const [kind, record] = [kindOf(page), pages.recordOf(page)];
    const isWritten = record.isBeingWritten ?? false;
    record.isBeingWritten = false;
    let output = content;
    if (isWritten) for (const instance of instances) await instance.stopIfFailing(() => rewriting > 0);
    if (kind === "html" && output.includes(MARKER)) {
      const { finishPage } = await import("../../markup/finish.js");
      const theme = instances.find((each) => each.settings.theme)?.settings.theme;
      const isNamedLink = (href: string): boolean => instances.some(({ namedLinks }) => namedLinks.has(href));
      const onImages = isWritten ? measuring.addPage.bind(measuring, page) : undefined;
      const { styles, minify } = settings;
      output = await finishPage(output, { styles, theme, minify, stylesheets, isWritten, isNamedLink, onImages });
    }
    // The text is recorded now, as the site's own transforms may encrypt or compress it.
    if (isWritten) record.untransformed = output;
    return page.outputPath ? seen(output) : output;
  }

  // WebC's `useTransform` adds figures to a page after the transforms below, so there a page is finished later.
  const hasWebcTransform = afterWebcTransform(
    config,
    component.helpers,
    textTransform(async (content, page) => finished(await component.afterTransform(content, page), page)),
  );
  // This runs before Eleventy's HTML transformer, which would rewrite each src before we had found its file.
  const early = textTransform(async (content, page) => {
    const kind = kindOf(page);
    const output = kind ? await rewritten(content, page, kind) : content;
    return hasWebcTransform() ? output : finished(output, page);
  });
  // This runs straight after that transformer, so that the site's own transforms see the final URLs.
  const corrective = textTransform(async (content, page) => {
    let html = content;
    if (instances.some((each) => each.settings.html) && kindOf(page) === "html" && html.includes(IGNORE)) {
      const { withoutImgAttributes } = await import("../../markup/scan.js");
      html = withoutImgAttributes(html, (name, value) => name === IGNORE && (value === "" || value === name));
    }
    html = withOnePrefix(html, config, instances);
    if (kindOf(page) !== "html" || !html.includes("data-pswp-srcset") || !config.getFilter("htmlBaseUrl")) return html;
    const [{ scanPage }, { rebaseLightboxUrls }] = [
      await import("../../markup/scan.js"),
      await import("../../markup/links.js"),
    ];
    return applyEdits(html, rebaseLightboxUrls(scanPage(html).pictures));
  });
  aroundHtmlTransformer(config, early, corrective);
  shieldFromEleventyImg(config);
  addBundleTransform(config, () => true, seen);

  config.addTransform(
    "eleventy-plugin-figure/finish",
    textTransform(async (content, page) => {
      if (kindOf(page) !== "html") return content;
      const warn = (problem: Advice): void => terminal.warn(withContextPrefix({ page: page.inputPath }, problem));
      // WebC's transform may run after this one, and replaces any tag that is left.
      const mayHoldTag = content.includes("<eleventy-figure") && (!hasWebcTransform() || isWebc(page));
      if (mayHoldTag && (await import("../content/figure-tags.js")).figureTagsIn(content).length > 0) {
        warn(
          see(
            '<eleventy-figure> was left as it is, and shows no image. Set html: true, or in WebC add "npm:eleventy-plugin-figure/components/*.webc" to the components.',
            "templates.md#webc",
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
