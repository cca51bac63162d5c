// The site's own content, filters and config work as they do without the plugin.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { documentOf } from "../helpers/html.js";
import { assertColours, assertFilesMatch, BLUE, CAR, flat, GREEN, RED } from "../helpers/images.js";
import { built, Site } from "../helpers/site.js";

const [red, green, blue] = await Promise.all(
  [RED, GREEN, BLUE].map((colour) => flat(colour, 60, 40).jpeg().toBuffer()),
);
const COVERS = { "cover.jpg": red, "a/cover.jpg": green, "b/cover.jpg": blue };
const HTML = { options: { html: true } };
const post = (body) => `---\ntags: post\ndate: 2020-01-01\n---\n${body}`;
const IMAGE = "![x](./cover.jpg)";
const TWINS = { "a/index.md": post(IMAGE), "b/index.md": post(IMAGE) };
const loop = (body, posts = "collections.post") => `{% for post in ${posts} %}${body}{% endfor %}`;
const SHOWN = "{{ post.content | safe }}";

test("filters see the content that they see without the plugin, even of posts with the same tag", async () => {
  const filters = [
    'transformWithHtmlBase("https://example.com/", post.url)',
    "urlencode",
    "truncate(32, true)",
    "length",
    "dump",
  ];
  const files = {
    ...COVERS,
    ...TWINS,
    "index.njk": loop(SHOWN),
    "feed.njk": `---\npermalink: feed.xml\n---\n${filters.map((filter) => `{% asyncEach post in collections.post %}{{ post.content | ${filter} }}\n{% endeach %}`).join("")}`,
  };
  const setup = {
    imports: 'import { HtmlBasePlugin } from "@11ty/eleventy";',
    after: "eleventyConfig.addPlugin(HtmlBasePlugin);",
  };
  const [site, plain] = [await built(files, { ...setup, ...HTML }), new Site(files)];
  plain.write({ "eleventy.config.js": `${setup.imports} export default (eleventyConfig) => { ${setup.after} };` });
  await plain.build();
  assert.match(plain.text("/feed.xml"), /https:\/\/example\.com\/b\/cover\.jpg/);
  assert.equal(site.text("/feed.xml"), plain.text("/feed.xml"));
  await assertColours(site, "/", [GREEN, BLUE]);
});

describe("posts that are alike to the byte each show their own image", () => {
  const OWN = '<img src="./cover.jpg" alt="x">';
  const LISTINGS = {
    "own.njk": [OWN + loop(SHOWN, "collections.post | reverse"), [RED, BLUE, GREEN]],
    "asked.njk": [loop(`{% if post.content %}{{ post.content | length }}${SHOWN}{% endif %}`), [GREEN, BLUE]],
    "twice.njk": [loop("{{ post.content | length }}") + loop(SHOWN), [GREEN, BLUE]],
    "repeated.njk": [loop(SHOWN + SHOWN), [GREEN, GREEN, BLUE, BLUE]],
    "last.njk": ["{{ collections.post[1].templateContent | safe }}", [BLUE]],
    "unshown.njk": [OWN + loop("{{ post.content | striptags }}"), [RED]],
    "cut.njk": [
      loop('{{ post.content | replace("</p>", "") | safe }}<hr>', "collections.post | reverse"),
      [BLUE, GREEN],
    ],
    "forward.liquid": ["---\nlayout: list.liquid\n---", [GREEN, BLUE]],
    "backward.liquid": ["---\nlayout: list.liquid\nbackward: true\n---", [BLUE, GREEN]],
    "inner.njk": [`---\ntags: list\n---\n${loop(SHOWN, "collections.post | reverse")}`, [BLUE, GREEN]],
    "outer.njk": ["{{ collections.list[0].content | safe }}", [BLUE, GREEN]],
    "paged.njk": [
      `---\npagination: { data: collections.post, size: 1, alias: post, reverse: true }\n---\n${SHOWN}`,
      [BLUE],
    ],
  };
  let building;
  for (const [file, [, colours]] of Object.entries(LISTINGS)) {
    test(file, async () => {
      building ??= built(
        {
          ...COVERS,
          ...TWINS,
          ...Object.fromEntries(Object.entries(LISTINGS).map(([name, [text]]) => [name, text])),
          // Its pages are rendered at the same time, and take turns at each partial.
          "_includes/list.liquid": `{% assign all = collections.post %}{% if backward %}{% assign all = all | reverse %}{% endif %}${loop('{% render "item", post: post %}', "all")}`,
          "_includes/item.liquid": "{{ post.content }}",
        },
        HTML,
      );
      const site = await building;
      await assertColours(site, `/${file.split(".")[0]}/`, colours);
      assert.doesNotMatch(site.log, /Warning/);
    });
  }

  test("or a warning, where nothing tells whose is shown", async () => {
    const index = `{% set first = collections.post[0].content %}{{ collections.post[1].content | length }}{{ first | safe }}`;
    const { log } = await built({ ...COVERS, ...TWINS, "index.njk": index }, HTML);
    assert.match(log, /Warning: \.\/index\.njk: \.\/cover\.jpg: Several pages hold this tag/);
  });
});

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

test("under a namespace, every way in has the prefix, but the component", async () => {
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

describe("added twice", () => {
  const NAMES = { shortcodes: { respfigure: "fig", picture: "pic" } };
  const twice = (first, second) => ({
    options: first,
    after: `eleventyConfig.addPlugin(figure, ${JSON.stringify(second)});`,
  });

  test("each instance keeps its options and its files, and the head is completed once", async () => {
    const body =
      '<img src="a/cover.jpg" alt="">{% picture "cover.jpg", "", priority=true %}{% pic "b/cover.jpg", "", priority=true %}';
    for (const [first, second] of [
      [{ html: true }, {}],
      [{}, { html: true }],
    ]) {
      const site = new Site(
        { ...COVERS, "index.njk": documentOf(body) },
        twice({ ...first, clean: true, widths: [10] }, { ...second, ...NAMES, clean: true, widths: [20] }),
      );
      for (const build of [1, 2, 3]) {
        assert.doesNotMatch((await site.build()).log, /Warning|deleted/, `build ${build}`);
        await assertColours(site, "/", [GREEN, RED, BLUE]);
      }
      const page = site.page();
      assert.deepEqual(
        page.all("img").map(({ attrs }) => attrs.width),
        [first.html ? "10" : "20", "10", "20"],
      );
      assert.deepEqual([page.all("style").length, page.all("link").length], [2, 2]);
    }
  });

  test("with the same options, it counts once", async () => {
    const site = await built(
      { ...COVERS, "index.njk": '<img src="cover.jpg" alt="">' },
      twice({ html: true }, { html: true }),
    );
    assert.equal(site.log.match(/\[figure\]/g).length, 1);
  });

  test("options that cannot both hold stop the build", async () => {
    const both = { "index.njk": '{% picture "cover.jpg", "" %}{% pic "a/cover.jpg", "" %}' };
    for (const [first, second, message] of [
      [{}, { widths: [9] }, /Both have a shortcode named picture\. Rename one in the shortcodes option/],
      [{ html: true }, { ...NAMES, html: true }, /Both have html: true/],
      [{ styles: "link" }, NAMES, /They differ in styles/],
      [{ filename: "[name]" }, { ...NAMES, filename: "[name]" }, /\[name-conflict\]/],
    ])
      assert.match(await new Site({ ...COVERS, ...both }, twice(first, second)).failure(), message);
  });
});

test("a shortcode of the site's that ours replaces gets a warning", async () => {
  for (const [add, name] of [
    ["addShortcode", "picture"],
    ["addLiquidShortcode", "picture"],
    ["addPairedNunjucksAsyncShortcode", "respfigure"],
  ]) {
    const before = `eleventyConfig.${add}("${name}", () => "theirs");`;
    assert.match(
      (await built({}, { before })).log,
      new RegExp(`own ${name} shortcode is replaced.*the shortcodes option`),
    );
    assert.doesNotMatch((await built({}, { before, options: { shortcodes: { [name]: false } } })).log, /Warning/);
  }
});

test("the eleventy variable is as plain as without us: frozen, and fit to be cloned", async () => {
  const page = `export default ({ eleventy }) => [Object.isFrozen(eleventy), Object.keys(structuredClone(eleventy))].join();`;
  const plain = new Site({ "index.11ty.js": page, "eleventy.config.js": "export default () => {};" });
  await plain.build();
  assert.match(plain.text(), /^true,version/);
  assert.equal((await built({ "index.11ty.js": page })).text(), plain.text());
});
