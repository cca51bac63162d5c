import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { assertColours, BLUE, flat, GREEN, RED } from "../../helpers/images.js";
import { built, Site } from "../../helpers/site.js";

const [red, green, blue] = await Promise.all([RED, GREEN, BLUE].map((colour) => flat(colour).jpeg().toBuffer()));

describe("in a listing", () => {
  const COVERS = { "cover.jpg": red, "a/cover.jpg": green, "b/cover.jpg": blue };
  const OPTIONS = { options: { html: true, widths: [50] } };
  const posts = (extension, body, data = "") =>
    Object.fromEntries(
      ["a", "b"].map((name) => [
        `${name}/index.${extension}`,
        `---\ntags: post\ndate: 2020-01-01\n${data}\n---\n${body}`,
      ]),
    );
  const BODIES = {
    Markdown: posts("md", "![](./cover.jpg)"),
    "a path from data": posts("njk", '<img alt="" src={{ cover }} />', "cover: cover.jpg"),
    "a picture": posts(
      "html",
      '<picture><source type="image/png" srcset="cover.jpg"><img src="./cover.jpg" alt></picture>',
    ),
    "the figure tag": posts("html", '<eleventy-figure src="./cover.jpg" alt=""></eleventy-figure>'),
    drafts: posts("md", "![](./cover.jpg)", "permalink: false"),
  };
  for (const [name, files] of Object.entries(BODIES)) {
    test(`identical posts each show their own image: ${name}`, async () => {
      const site = await built(
        {
          ...COVERS,
          ...files,
          "index.njk":
            '{% for post in collections.post | reverse %}{{ post.content | safe }}{% endfor %}<img src="./cover.jpg" alt="">',
          "feed.njk":
            "---\npermalink: feed.json\n---\n{% for post in collections.post %}{{ post.content | dump | safe }}{{ post.content }}{% endfor %}",
        },
        OPTIONS,
      );
      await assertColours(site, "/", [BLUE, GREEN, RED]);
      assert.doesNotMatch(site.log, /Warning/);
    });
  }

  test("a layout's image is each page's own, though one post names it too", async () => {
    const layout = "layout: post.njk";
    const files = {
      ...posts("md", "Text", layout),
      "a/index.md": posts("md", "![](./cover.jpg)", layout)["a/index.md"],
    };
    const site = await built(
      { ...COVERS, ...files, "_includes/post.njk": '<img src="./cover.jpg" alt="">{{ content | safe }}' },
      OPTIONS,
    );
    await assertColours(site, "/a/", [GREEN, GREEN]);
    await assertColours(site, "/b/", [BLUE]);
    assert.doesNotMatch(site.log, /Warning/);
  });

  test("an excerpt's image is its post's", async () => {
    const index = "{% for post in collections.post %}{{ post.page.excerpt | safe }}{% endfor %}";
    const post = (name) => `---\ntags: post\ndate: 2020-01-01\n---\n<img src="./cover.jpg" alt="${name}">\n---\nMore`;
    const site = await built(
      { ...COVERS, "a/index.html": post("A"), "b/index.html": post("B"), "index.njk": index },
      { ...OPTIONS, after: "eleventyConfig.setFrontMatterParsingOptions({ excerpt: true });" },
    );
    await assertColours(site, "/", [GREEN, BLUE]);
  });

  test("identical posts keep their images when they are read in one order and printed in another", async () => {
    const index =
      "{% set a = collections.post[0].content %}{% set b = collections.post[1].content %}{{ b | safe }}{{ a | safe }}";
    const site = await built({ ...COVERS, ...BODIES.Markdown, "index.njk": index }, OPTIONS);
    await assertColours(site, "/", [BLUE, GREEN]);
  });

  test("a path that cannot be traced is an error, and its fix works", async () => {
    const listing = (item) => ({ "index.njk": `{% for post in collections.post %}${item}{% endfor %}` });
    const site = new Site(
      { ...COVERS, ...posts("md", "![](./cover.jpg)", `cover: ./cover.jpg\nsummary: <img src="./cover.jpg" alt="">`) },
      { ...OPTIONS, before: 'eleventyConfig.addFilter("tidy", (html) => html.replace(/\\s+>/g, ">"));' },
    );
    for (const item of [
      '<img src="{{ post.data.cover }}" alt="">',
      "{{ post.data.summary | safe }}",
      "{{ post.content | tidy | safe }}",
    ]) {
      site.write(listing(item));
      assert.match(
        await site.failure(),
        /index\.njk: \.\/cover\.jpg: This path fits .*renderTransforms.*relativeTo.*\[ambiguous-source\]/,
      );
    }
    site.write(listing("{{ post.data.summary | renderTransforms(post.data.page) | safe }}"));
    await site.build();
    await assertColours(site, "/", [GREEN, BLUE]);
  });
});
