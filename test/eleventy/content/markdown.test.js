import assert from "node:assert/strict";
import { test } from "node:test";
import { assertCorners, assertFilesMatch, BLUE, CAR, flat } from "../../helpers/images.js";
import { built } from "../../helpers/site.js";

const options = { markdown: true, widths: [50] };
const shape = (element) =>
  `${element.name}${element.children.length > 0 && element.name !== "picture" ? `(${element.children.map(shape).join(" ")})` : ""}`;

test("where an image stands decides what it becomes", async () => {
  const CASES = [
    ['![Car](./car.jpg "A *red* car")', "figure(picture figcaption(em))"],
    ["§[A [linked](/x/) car][Car](./car.jpg)", "figure(picture figcaption(a))"],
    ["![Car](./car.jpg)", "p(picture)"],
    ['See ![Car](./car.jpg "Title") here', "p(picture)"],
    ['[![Car](./car.jpg "Title")](/big/ "Link")', "figure(a(picture) figcaption)"],
    ["[![Car](./car.jpg)](/big/)", "p(a(picture))"],
    ['![Car][ref]\n\n[ref]: car.jpg "Title"', "figure(picture figcaption)"],
    ['- ![Car](car.jpg "Title")\n- two', "ul(li(figure(picture figcaption)) li)"],
    ['> ![Car](<my café.jpg> "Title")', "blockquote(figure(picture figcaption))"],
    ['| a |\n| - |\n| ![Car](car.jpg "Title") |', "table(thead(tr(th)) tbody(tr(td(figure(picture figcaption)))))"],
    ['`![Car](no.jpg "x")`\n\n```\n§[a][b](no.jpg)\n```', "p(code) pre(code)"],
    ["![Dot](data:image/gif;base64,R0lG) and § [a][b]", "p(img)"],
  ];
  const pages = Object.fromEntries(CASES.map(([markdown], index) => [`posts/${index}.md`, markdown]));
  const site = await built({ "posts/car.jpg": CAR, "posts/my café.jpg": CAR, ...pages }, { options });
  for (const [index, [markdown, expected]] of CASES.entries()) {
    assert.equal(site.page(`/posts/${index}/`).one("body").children.map(shape).join(" "), expected, markdown);
  }
  assert.equal(site.page("/posts/1/").text.trim(), "A linked car");
  assert.equal(site.page("/posts/1/").one("img").attrs.alt, "Car");
  assert.equal(site.page("/posts/3/").one("img").attrs.title, "Title");
  assert.deepEqual(site.page("/posts/4/").one("a").attrs, { href: "/big/", title: "Link" });
  await assertFilesMatch(site.page("/posts/8/"), (url) => site.file(url));
});

test("on the site's own library, with markdown-it-attrs", async () => {
  const site = await built(
    {
      "car.jpg": CAR,
      "index.md":
        '![A \\*b\\* &amp; `c`](car.jpg "T"){.round #one width=100 figure:aspect=1} {.wide}\n\n![Raw](no.jpg){figure:ignore}',
    },
    {
      options,
      config: { markdownTemplateEngine: false },
      imports: 'import markdownIt from "markdown-it"; import attrs from "markdown-it-attrs";',
      after: 'eleventyConfig.setLibrary("md", markdownIt().use(attrs));',
    },
  );
  const figure = site.page().one("figure");
  const { alt, class: className, id, width, height, srcset } = figure.one("img").attrs;
  assert.deepEqual(
    [figure.attrs.class, alt, className, id, width, height],
    ["wide", "A *b* & c", "round", "one", "100", "100"],
  );
  assert.match(srcset, /car-200-\w+\.jpg 2x$/);
  assert.equal(site.page().one("p").one("img").attrs.src, "no.jpg");
});

test("a listing shows each post's own ./cover.jpg, from Markdown and from raw HTML", async () => {
  const post = (name) => `---\ntags: post\n---\n![${name}](./cover.jpg)\n\n<img src="./cover.jpg" alt="Raw ${name}">`;
  const site = await built(
    {
      "a/cover.jpg": CAR,
      "b/cover.jpg": await flat(BLUE).jpeg().toBuffer(),
      "a/index.md": post("a"),
      "b/index.md": post("b"),
      "index.njk": "{% for post in collections.post %}{{ post.content | safe }}{% endfor %}",
    },
    { options: { ...options, html: true } },
  );
  const images = site.page().all("img");
  assert.equal(images.length, 4);
  for (const { attrs } of images)
    await assertCorners(site.file(attrs.src), attrs.alt.endsWith("b") ? [BLUE, BLUE, BLUE, BLUE] : undefined);
});

test("another Markdown engine gets a warning, and works through html: true", async () => {
  const files = { "posts/car.jpg": CAR, "posts/a.md": "![Car](./car.jpg)" };
  const setup = {
    imports: 'import remark from "@fec/eleventy-plugin-remark";',
    before: "eleventyConfig.addPlugin(remark);",
  };
  assert.match((await built(files, { ...setup, options })).log, /Warning: markdown: true needs markdown-it/);
  const site = await built(files, { ...setup, options: { html: true, widths: [50] } });
  await assertFilesMatch(site.page("/posts/a/").one("picture"), (url) => site.file(url));
});

test("a site's link default never puts a link inside the author's", async () => {
  const page = 'In [![A](car.jpg)](/a/) text, <a href="/b/"><b><img src="car.jpg" alt="B"></b></a> and ![C](car.jpg).';
  const site = await built({ "car.jpg": CAR, "index.md": page }, { options: { ...options, html: true, link: true } });
  assert.deepEqual(
    site
      .page()
      .all("a")
      .map(({ attrs }) => attrs.href.slice(0, 5)),
    ["/a/", "/b/", "/img/"],
  );
});
