// The site's own filters, shortcodes and config work as they do without the plugin.
import assert from "node:assert/strict";
import { test } from "node:test";
import { assertFilesMatch, CAR } from "../helpers/images.js";
import { built, Site } from "../helpers/site.js";

test("with default options, none of the site's filters and shortcodes is wrapped", async () => {
  const before = `const frames = () => new Error().stack.match(/dist.index\\.js/g)?.length ?? 0;
    eleventyConfig.addFilter("now", frames);
    eleventyConfig.addFilter("later", async () => frames());
    eleventyConfig.addShortcode("code", frames);`;
  const files = { "a.njk": "{{ 1 | now }}{{ 1 | later }}{% code %}" };
  const [site, tracked] = [
    await built(files, { before, ownProcess: true }),
    await built(files, { before, options: { markdown: true } }),
  ];
  assert.equal(site.text("/a/"), "000");
  assert.doesNotMatch(tracked.text("/a/"), /0/);
});

test("under a namespace, every shortcode and filter has the prefix, but the component", async () => {
  const site = new Site({
    "car.jpg": CAR,
    "a.njk": '{% filter safe %}{% x_respfigure "car.jpg", "A" %}c{% endx_respfigure %}{% endfilter %}',
    "b.liquid": '{% x_respfigure "car.jpg", alt: "A" %}c{% endx_respfigure %}',
    "c.11ty.js": 'export default function () { return this.x_respfigure("c", "car.jpg", "A"); }',
    "d.webc": '<eleventy-figure src="car.jpg" alt="A">c</eleventy-figure>',
    "eleventy.config.js": `import figure from "eleventy-plugin-figure"; import webc from "@11ty/eleventy-plugin-webc";
      export default async (config) => {
        await config.namespace("x_", () => config.addPlugin(figure, { widths: [30] }));
        config.addPlugin(webc);
      };`,
  });
  assert.doesNotMatch((await site.build()).log, /Warning/);
  for (const page of ["a", "b", "c", "d"].map((name) => site.page(`/${name}/`))) {
    assert.deepEqual([page.one("img").attrs.alt, page.one("figcaption").text], ["A", "c"]);
    await assertFilesMatch(page, (url) => site.file(url));
  }
});

for (const [when, adding] of [
  ["before the plugin runs", (statements) => ({ before: statements })],
  ["in a later plugin", (statements) => ({ after: `eleventyConfig.addPlugin(() => { ${statements} });` })],
])
  test(`a site's own shortcodes and filter stay the site's, when it adds them ${when}`, async () => {
    const tags = '{% picture "a", "b" %} {% respfigure "c" %} {{ "d" | figureUrl }}';
    const site = await built(
      {
        "a.njk": tags,
        "b.liquid": tags,
        "c.11ty.js":
          'export default async function () { return [await this.picture("a", "b"), this.respfigure("c"), this.figureUrl("d")].join(" "); }',
      },
      {
        options: { markdown: true },
        ...adding(`eleventyConfig.addShortcode("picture", async (...args) => "own:" + args);
          eleventyConfig.addShortcode("respfigure", (...args) => "own:" + args);
          eleventyConfig.addFilter("figureUrl", (...args) => "own:" + args);`),
      },
    );
    for (const url of ["/a/", "/b/", "/c/"]) assert.equal(site.text(url), "own:a,b own:c own:d", url);
    assert.doesNotMatch(site.log, /Warning/);
  });

test("a site's shortcode in one language leaves ours to the others", async () => {
  const tag = '{% picture "car.jpg", "Car" %}';
  const before = 'eleventyConfig.addLiquidShortcode("picture", () => "own");';
  const site = await built({ "car.jpg": CAR, "a.njk": tag, "b.liquid": tag }, { before, options: { widths: [20] } });
  assert.deepEqual([site.page("/a/").one("img").attrs.alt, site.text("/b/")], ["Car", "own"]);
});

test("the eleventy variable is as plain as without us: frozen, and fit to be cloned", async () => {
  const page = `export default ({ eleventy }) => [Object.isFrozen(eleventy), Object.keys(structuredClone(eleventy))].join();`;
  const plain = new Site({ "index.11ty.js": page, "eleventy.config.js": "export default () => {};" });
  await plain.build();
  assert.match(plain.text(), /^true,version/);
  assert.equal((await built({ "index.11ty.js": page })).text(), plain.text());
});

test("the plugin takes one listener of each event, as Eleventy 3.0 warns above ten", async () => {
  const { log } = await built(
    { "index.md": "Text" },
    {
      options: { html: true, markdown: true, css: true },
      before: `const names = [];
        eleventyConfig.addPlugin(() => {
          const on = eleventyConfig.on.bind(eleventyConfig);
          eleventyConfig.on = (name, listener) => { names.push(name); return on(name, listener); };
        });`,
      after: `eleventyConfig.addPlugin(figure, { shortcodes: false });
        eleventyConfig.addPlugin(() => console.log("heard", names.filter((name) => name === "eleventy.before").length));`,
    },
  );
  assert.match(log, /heard 1\n/);
});
