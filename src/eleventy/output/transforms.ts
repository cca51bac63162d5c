import { placePrefix } from "../../core/errors.js";
import { MARKER } from "../../core/markup/markup.js";
import type { Page } from "../../core/options/settings.js";
import type { Site } from "../build/lifecycle.js";
import type { EleventyConfig, PageTransform } from "../config.js";
import { rewriteInlineStyles, rewriteStylesheet } from "../content/css.js";
import type { HtmlImages } from "../content/html.js";
import { addBundleTransform } from "../internals/bundle-transforms.js";
import { withOnePrefix } from "./prefix.js";
import { IGNORE, shieldFromEleventyImg } from "./shield.js";

/** Eleventy's own transform, in which HtmlBasePlugin and eleventy-img run. */
const HTML_TRANSFORMER = "@11ty/eleventy/html-transformer";

function extensionOf({ outputPath, url }: Page): string {
  return /\.(\w+)$/.exec(outputPath || "")?.[1]?.toLowerCase() ?? (url ? "html" : "");
}

function isHtml(page: Page): boolean {
  return /^html?$/.test(extensionOf(page));
}

/** What happens to each finished page, in order. */
export function addPageTransforms(config: EleventyConfig, site: Site): void {
  const { settings, terminal } = site;
  const writers = settings.html ? site.writers : undefined;
  writers?.signContent(config);
  let htmlImages: Promise<HtmlImages> | undefined;
  if (settings.selectors.length > 0 && !settings.html) {
    config.on("eleventy.before", () => terminal.warn("selectors has no effect without html: true."));
  }

  // Transforms also run on excerpts, through `renderTransforms`. Linters run only on a page that is about to be written.
  const beingWritten = new WeakSet<Page>();
  config.addLinter("eleventy-plugin-figure", function () {
    beingWritten.add(this.page);
  });

  // Before Eleventy's own, which would rewrite each src before we had found its file.
  const early = textTransform(async (content, page) => {
    const rewritten = await withImages(content, page, beingWritten.delete(page));
    const output = writers?.withoutSignatures(rewritten) ?? rewritten;
    // Here, as the site's own transforms may encrypt or compress it.
    if (page.outputPath) site.publication.read(output);
    return output;
  });
  async function withImages(content: string, page: Page, isWritten: boolean): Promise<string> {
    if (settings.css && extensionOf(page) === "css") return rewriteStylesheet(content, { page }, site);
    if (!isHtml(page)) return content;
    let html = content;
    if (writers && /<(img|eleventy-figure)[\s/>]/i.test(html)) {
      htmlImages ??= import("../content/html.js").then(({ HtmlImages }) => new HtmlImages(site, writers));
      html = await (await htmlImages).rewrite(html, page);
    }
    if (settings.css) html = await rewriteInlineStyles(html, page, site);
    if (!html.includes(MARKER)) return html;
    return (await import("./head.js")).completeHead(html, isWritten, site);
  }
  // Straight after it, so that the site's own transforms see the final URLs.
  const corrective = textTransform(async (content, page) => {
    let html = content;
    if (writers && isHtml(page) && html.includes(IGNORE)) {
      const { withoutImgAttributes } = await import("./attributes.js");
      html = withoutImgAttributes(html, (name, value) => name === IGNORE && value === "");
    }
    return withOnePrefix(html, config, site);
  });
  placeAround(config, HTML_TRANSFORMER, early, corrective);
  shieldFromEleventyImg(config);
  addBundleTransform(
    config,
    () => true,
    (content) => {
      site.publication.read(content);
      return content;
    },
  );

  config.addTransform(
    "eleventy-plugin-figure/finish",
    textTransform(async (content, page) => {
      if (!isHtml(page)) return content;
      const warn = (problem: string): void => terminal.warn(placePrefix({ page: page.inputPath }) + problem);
      if (content.includes("<eleventy-figure") && (await import("./places.js")).holdsUnexpandedTag(content)) {
        warn(
          '<eleventy-figure> was left as it is, and shows no image. Set html: true, or in WebC add "npm:eleventy-plugin-figure/components/*.webc" to the components.',
        );
      }
      return settings.minify ? (await import("./minify.js")).minifyPage(content, settings.minify, warn) : content;
    }),
  );
}

/** A template may also give a buffer, or nothing. */
function textTransform(transform: (content: string, page: Page) => string | Promise<string>): PageTransform {
  return function (content) {
    return typeof content === "string" ? transform(content, this.page) : content;
  };
}

/** Transforms run in the order they were added, and Eleventy has no other way to set it. */
function placeAround(
  { transforms }: EleventyConfig,
  anchor: string,
  before: PageTransform,
  after: PageTransform,
): void {
  const entries = Object.entries(transforms);
  const index = Math.max(
    0,
    entries.findIndex(([name]) => name === anchor),
  );
  entries.splice(index + 1, 0, ["eleventy-plugin-figure/urls", after]);
  entries.splice(index, 0, ["eleventy-plugin-figure/images", before]);
  for (const name of Object.keys(transforms)) delete transforms[name];
  Object.assign(transforms, Object.fromEntries(entries));
}
