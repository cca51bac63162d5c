// Under pagination, Eleventy's `page` is another object each time it is asked for, and one input has many outputs.
import assert from "node:assert/strict";
import { before, describe, test } from "node:test";
import { documentOf, parse, urlsOf } from "../helpers/html.js";
import { assertCorners, BLUE, CAR, flat } from "../helpers/images.js";
import { built } from "../helpers/site.js";

const IMAGES = { "p/day.jpg": CAR, "p/night.jpg": await flat(BLUE, 300, 200).jpeg().toBuffer() };
const THEMED = '{% picture "./day.jpg", "A", darkSrc="./night.jpg" %}';

const plain = (name, body) => `---\npermalink: /plain/${name}/\n---\n${body}`;
const paginated = (name, body, more = "") =>
  `---\nrows: [1, 2]\npagination: { data: rows, size: 1, alias: row, addAllPagesToCollections: true }
permalink: "/{{ row }}/${name}/"\n${more}---\n${body}`;

describe("each page of a pagination is what a plain page is", () => {
  const BODIES = {
    "theme.njk": documentOf(THEMED),
    "fragment.njk": '<style>img { width: 100% }</style>{% picture "./day.jpg", "A" %}',
    "preload.liquid": documentOf('{% picture "./day.jpg", "A", priority: true %}'),
    "lightbox.njk": documentOf('<a href="/">{% picture "./day.jpg", "A", lightbox=true %}</a>'),
    "markdown.md": '![A](./day.jpg "Caption")',
    "tag.html": '<img src="./day.jpg" alt="A" style="width:50%">',
    "background.njk": documentOf("<p>A", "p{background:url(./day.jpg?width=40)}"),
  };
  let site;
  before(async () => {
    const pages = Object.entries(BODIES).flatMap(([name, body]) => [
      [`p/plain-${name}`, plain(name, body)],
      [`p/many-${name}`, paginated(name, body, name === "theme.njk" ? "tags: post\n" : "")],
    ]);
    const feed = `---\npermalink: feed.xml\n---
      {% for post in collections.post %}{{ post.content | renderTransforms(post.data.page) | safe }}{% endfor %}`;
    site = await built(
      { ...IMAGES, ...Object.fromEntries(pages), "feed.njk": feed },
      { options: { html: true, markdown: true, css: true, theme: { dark: ".dark" }, widths: [40, 80] } },
    );
  });

  for (const name of Object.keys(BODIES)) {
    test(name, () => {
      const expected = site.text(`/plain/${name}/`);
      assert.match(expected, /\/img\/day-/);
      for (const row of [1, 2]) assert.equal(site.text(`/${row}/${name}/`), expected);
    });
  }

  test("and a feed gets one image of each", () => assert.equal(parse(site.text("/feed.xml")).all("img").length, 2));
});

test("clean keeps the images of encrypted pages of a pagination", async () => {
  const site = await built(
    { ...IMAGES, "p/many.njk": paginated("a", '{% picture "./day.jpg", "A", width=row * 30 %}'), "other.md": "" },
    { options: { clean: true }, after: 'eleventyConfig.addTransform("lock", (content) => btoa(content));' },
  );
  await site.build("--formats=md");
  const urls = [1, 2].flatMap((row) => urlsOf(parse(atob(site.text(`/${row}/a/`)))));
  assert.ok(urls.length > 0);
  for (const url of urls) await assertCorners(site.file(url));
});
