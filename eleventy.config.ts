import { feedPlugin } from "@11ty/eleventy-plugin-rss";
import webc from "@11ty/eleventy-plugin-webc";
import figure, { lean } from "eleventy-plugin-figure";
import attributes from "markdown-it-attrs";
import { addExamples } from "./demo-site/examples.js";

/** The `sizes` values here are those that `npx eleventy-figure audit` measures. */
const EXAMPLE_SIZES = "(max-width: 859px) calc(100vw - 40px), (max-width: 1160px) calc(57vw - 39px), 622px";

const HALF = {
  widths: [360, 620, 900],
  sizes: "(max-width: 859px) calc(50vw - 26px), (max-width: 1160px) calc(28.5vw - 25.4px), 305.2px",
};

// biome-ignore lint/suspicious/noExplicitAny: Eleventy ships no types.
export default function (eleventyConfig: any): void {
  eleventyConfig.addPlugin(figure, {
    markdown: true,
    sizes: EXAMPLE_SIZES,
    theme: { dark: ":root:has(#dark:checked)", light: ":root:has(#light:checked)" },
    report: "_site/report/index.html",
    presets: {
      card: {
        ...lean,
        aspect: "4/5",
        widths: [360, 720, 1080],
        sizes: "(max-width: 599px) calc(50vw - 28px), (max-width: 1160px) calc(33.33vw - 24px), 363px",
      },
      half: HALF,
      third: {
        widths: [220, 400, 600],
        sizes: "(max-width: 859px) calc(33.33vw - 21.4px), (max-width: 1160px) calc(19vw - 20.9px), 199.5px",
      },
      grey: { ...HALF, transform: (image) => image.greyscale() },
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
