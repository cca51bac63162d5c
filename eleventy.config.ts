import { existsSync } from "node:fs";
import { feedPlugin } from "@11ty/eleventy-plugin-rss";
import webc from "@11ty/eleventy-plugin-webc";
import figure from "eleventy-plugin-figure";
import attributes from "markdown-it-attrs";
import { addExamples } from "./demo-site/examples.js";
import { presets } from "./demo-site/presets.js";

const REPORT = "_site/report/index.html";

// The demo names no sizes: figure-measurements.json has them.
// biome-ignore lint/suspicious/noExplicitAny: Eleventy ships no types.
export default function (eleventyConfig: any): void {
  eleventyConfig.addPlugin(figure, {
    markdown: true,
    theme: { dark: "[data-theme=dark]", light: "[data-theme=light]" },
    report: REPORT,
    presets,
  });
  eleventyConfig.addPlugin(webc, { components: "demo-site/_components/*.webc" });
  eleventyConfig.addPlugin(feedPlugin, {
    outputPath: "/feed.xml",
    collection: { name: "journal" },
    metadata: {
      language: "en",
      title: "eleventy-plugin-figure demo",
      subtitle: "Figures in a feed",
      base: "https://example.com/",
      author: { name: "eleventy-plugin-figure" },
    },
  });
  eleventyConfig.amendLibrary("md", (markdown) => markdown.use(attributes));
  addExamples(eleventyConfig);
  eleventyConfig.addPassthroughCopy("demo-site/style.css");
  eleventyConfig.addPassthroughCopy({ "node_modules/photoswipe/dist/*.{css,min.js}": "photoswipe" });
  eleventyConfig.addGlobalData("layout", "page.njk");
  // A server encodes files only when asked, so it writes no report. It shows the one that a build has left.
  eleventyConfig.addGlobalData("hasReport", () => process.env.ELEVENTY_RUN_MODE !== "serve" || existsSync(REPORT));
  eleventyConfig.on("eleventy.after", ({ runMode }: { runMode: string }) => {
    if (runMode === "build") console.log('\nThe tour is built, and "npm run tour" serves it to your browser.\n');
  });
}

export const config = { dir: { input: "demo-site" }, markdownTemplateEngine: "njk" };
