import { feedPlugin } from "@11ty/eleventy-plugin-rss";
import webc from "@11ty/eleventy-plugin-webc";
import figure, { lean } from "eleventy-plugin-figure";
import attributes from "markdown-it-attrs";
import { addExamples } from "./demo-site/examples.js";

// The demo names no sizes: figure-measurements.json has them.
// biome-ignore lint/suspicious/noExplicitAny: Eleventy ships no types.
export default function (eleventyConfig: any): void {
  eleventyConfig.addPlugin(figure, {
    markdown: true,
    theme: { dark: ":root:has(#dark:checked)", light: ":root:has(#light:checked)" },
    report: "_site/report/index.html",
    presets: {
      card: { ...lean, aspect: "4/5" },
      grey: { transform: (image) => image.greyscale() },
    },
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
}

export const config = { dir: { input: "demo-site" }, markdownTemplateEngine: "njk" };
