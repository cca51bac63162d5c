import assert from "node:assert/strict";
import { test } from "node:test";
import { flat, RED } from "../helpers/images.js";
import { built } from "../helpers/site.js";

test("a site-wide link gives way to the site's own, and a link that the author nested stays", async () => {
  const picture = '{% picture "car.jpg", "A" %}';
  for (const link of [true, "/all/"]) {
    const site = await built(
      {
        "car.jpg": await flat(RED, 20, 20).jpeg().toBuffer(),
        "index.njk": `<A HREF="/1/">${picture}${picture}</A ><ul><li><a href="/2/">Text</a><li>${picture}</ul>`,
        "own.njk": `<a href="/1/"><a href="/2/">{% picture "car.jpg", "A", link=false %}</a></a>`,
      },
      { options: { link } },
    );
    const [first, ...others] = site.page().all("a");
    assert.deepEqual([first.attrs.href, first.all("img").length], ["/1/", 2]);
    assert.match(others.at(-1).attrs.href, link === true ? /^\/img\/car/ : /^\/all\/$/);
    assert.match(site.text("/own/"), /<a href="\/1\/"><a href="\/2\/"><picture>/);
  }
});

test("a site-wide lightbox leaves the site's own links and decorations alone", async () => {
  const picture = (alt, more = "") => `{% picture "car.jpg", "${alt}"${more} %}`;
  const site = await built(
    {
      "car.jpg": await flat(RED, 20, 20).jpeg().toBuffer(),
      "index.njk": `<a href="/1/">${picture("A")}${picture("B")}</a> <a href="/2/"><div>{% respfigure "car.jpg", "C" %}{% endrespfigure %}</div>Text</a>
        ${picture("D")}${picture("")}`,
      "webc.webc": '<a href="/3/"><eleventy-figure src="car.jpg" alt="E"></eleventy-figure></a>',
      "named.njk": picture("", ", lightbox=true"),
    },
    { webc: true, options: { lightbox: true } },
  );
  const linksOf = (url) =>
    site
      .page(url)
      .all("a")
      .map((link) => [
        link.attrs.href.slice(0, 3),
        link
          .all("img")
          .map(({ attrs }) => attrs.alt)
          .join(""),
      ]);
  assert.deepEqual(linksOf("/"), [
    ["/1/", "AB"],
    ["/2/", "C"],
    ["/im", "D"],
  ]);
  assert.deepEqual(linksOf("/webc/"), [["/3/", "E"]]);
  assert.deepEqual(linksOf("/named/"), [["/im", ""]]);
  assert.deepEqual(site.log.match(/\w+\.\w+(?=: car.jpg: With alt="" the lightbox link has no name)/g), ["named.njk"]);
});

test("a lightbox's files all get the base that its link gets", async () => {
  for (const [cdn, base] of [
    ["ipx", ""],
    [false, ', { baseHref: "/other/" }'],
  ]) {
    const site = await built(
      {
        "a.jpg": await flat(RED, 2000, 20).jpeg().toBuffer(),
        "index.njk": '{% picture "a.jpg", "A", lightbox=true, width=40 %}',
      },
      {
        options: { cdn },
        config: { pathPrefix: "/blog/" },
        imports: 'import { HtmlBasePlugin } from "@11ty/eleventy";',
        after: `eleventyConfig.addPlugin(HtmlBasePlugin${base});`,
      },
    );
    const { href, "data-pswp-srcset": srcset } = site.page().one("a").attrs;
    const urls = srcset.split(", ").map((candidate) => candidate.split(" ")[0]);
    assert.deepEqual([urls.length, urls.at(-1)], [2, href]);
    for (const url of urls) assert.match(url, cdn ? /^\/blog\/_ipx\// : /^\/other\/img\//);
  }
});
