import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { assertColours, BLUE, flat, GREEN, RED } from "../../helpers/images.js";
import { built, Site } from "../../helpers/site.js";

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

  test("also where a post is read and not shown", async () => {
    const index = `{% set first = collections.post[0].content %}{{ collections.post[1].content | length }}{{ first | safe }}`;
    await assertColours(await built({ ...COVERS, ...TWINS, "index.njk": index }, HTML), "/", [GREEN]);
  });
});
