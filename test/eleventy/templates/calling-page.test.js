import assert from "node:assert/strict";
import { test } from "node:test";
import { assertColours, BLUE, flat, GREEN, RED } from "../../helpers/images.js";
import { built } from "../../helpers/site.js";

const [red, green, blue] = await Promise.all([RED, GREEN, BLUE].map((colour) => flat(colour).jpeg().toBuffer()));
const OWN_LIBRARY = {
  imports: 'import markdownIt from "markdown-it";',
  before: 'const md = markdownIt({ html: true }); eleventyConfig.setLibrary("md", md);',
};

test("the site's own md.render finds an image beside the page, from any kind of helper", async () => {
  const TEXT = "![](./b.jpg)";
  const PAGES = {
    "filter.njk": `{{ "${TEXT}" | md | safe }}`,
    "async.njk": `{{ "${TEXT}" | later | safe }}`,
    "paired.njk": `{% note %}${TEXT}{% endnote %}`,
    "liquid.liquid": `{{ "${TEXT}" | later }}`,
    "script.11ty.js": `export default function () { return this.md("${TEXT}"); }`,
    "component.webc": `<p @raw="md('${TEXT}')"></p>`,
    "summary.njk": `---\nsummary: "${TEXT}"\nlayout: summary.njk\n---`,
  };
  const inFolder = (folder, image) => ({
    [`${folder}/b.jpg`]: image,
    ...Object.fromEntries(Object.entries(PAGES).map(([name, text]) => [`${folder}/${name}`, text])),
  });
  const site = await built(
    {
      "b.jpg": red,
      "_includes/summary.njk": "{{ summary | md | safe }}",
      ...inFolder("one", green),
      ...inFolder("two", blue),
    },
    {
      ...OWN_LIBRARY,
      webc: true,
      options: { markdown: true, widths: [50] },
      after: `eleventyConfig.addFilter("md", (text) => md.render(text));
        eleventyConfig.addPairedShortcode("note", (text) => md.render(text));
        eleventyConfig.addFilter("later", async (text) => { await new Promise((resolve) => setTimeout(resolve, 5)); return md.render(text); });`,
    },
  );
  for (const name of Object.keys(PAGES).map((file) => file.split(".")[0])) {
    await assertColours(site, `/one/${name}/`, [GREEN]);
    await assertColours(site, `/two/${name}/`, [BLUE]);
  }
  assert.doesNotMatch(site.log, /Warning/);
});
