import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { assertFilesMatch, CAR } from "../../helpers/images.js";
import { serve } from "../../helpers/server.js";
import { built } from "../../helpers/site.js";

const markdown = (text, options = {}, amend = "") =>
  built(
    { "car.jpg": CAR, "index.md": text },
    {
      options: { markdown: true, widths: [40], ...options },
      after: `eleventyConfig.amendLibrary("md", (md) => { ${amend} });`,
    },
  );
const captionsOf = (site) =>
  site
    .page()
    .all("figcaption")
    .map(({ text }) => text);
const pathTo = (element) => (element.name === "body" ? [] : [...pathTo(element.parent), element.name]);

describe("Markdown", () => {
  const rule = (markup) =>
    `const plain = md.renderer.rules.image;
    md.renderer.rules.image = (tokens, at, ...rest) => {
      const [src, title] = ["src", "title"].map((name) => tokens[at].attrGet(name));
      tokens[at].attrSet("class", "zoom");
      const img = plain(tokens, at, ...rest);
      return \`${markup}\`;
    };`.replaceAll("#{", "${");

  test("the site's own image rule wraps our picture, and its attributes stay", async () => {
    const site = await markdown(
      '![A|30](car.jpg?figure:priority)\n\n![B](car.jpg "T")',
      { lightbox: true },
      rule('<a class="box" href="#{src}">#{img}</a>'),
    );
    assert.deepEqual(
      site
        .page()
        .all("img")
        .map((img) => [pathTo(img).join(), img.attrs.class, img.attrs.alt, img.parent.parent.attrs.href]),
      [
        ["p,a,picture,img", "zoom", "A", "car.jpg"],
        ["figure,a,picture,img", "zoom", "B", "car.jpg"],
      ],
    );
    assert.doesNotMatch(site.log, /Warning/);
    await assertFilesMatch(site.page(), (url) => site.file(url));
  });

  test("a rule that writes its own figure gets no second one, and one that cannot wrap gets a warning", async () => {
    const own = await markdown(
      '![B](car.jpg "T")',
      {},
      rule("<figure>#{img}<figcaption>Own #{title}</figcaption></figure>"),
    );
    assert.deepEqual([pathTo(own.page().one("img")).join(), captionsOf(own)], ["figure,picture,img", ["Own T"]]);
    const other = await markdown("![B](car.jpg)", {}, rule('<div data-image="#{src}"></div>'));
    assert.match(other.log, /own Markdown image rule is skipped.*html: true/);
    assert.ok(other.page().one("picture"));
  });

  test("escaped text in a title stays text, and its Markdown still works", async () => {
    const titles = [
      "A List\\<T\\> here",
      "A List&lt;T&gt; here",
      "\\*a\\* &amp;amp; *b*",
      "`List\\<T\\>`",
      '<a href=\\"/x/\\">A</a>',
    ];
    const images = titles.map((title) => `![x](car.jpg "${title}")`);
    const site = await markdown([...images, "![x][r]", "[r]: car.jpg 'By \\<me\\>'"].join("\n\n"));
    assert.deepEqual(captionsOf(site), ["A List<T> here", "A List<T> here", "*a* &amp; b", "List<T>", "A", "By <me>"]);
    assert.equal(site.page().one("a").attrs.href, "/x/");
  });

  test("a plain caption is not linkified or typeset", async () => {
    const text = "See example.com, me@example.com or //localhost -- (c) +-1...";
    const site = await markdown(
      `| A |\n| - |\n| {% respfigure "car.jpg", "", caption="${text}" %}{% endrespfigure %} |`,
      {},
      "md.set({ linkify: true, typographer: true });",
    );
    assert.deepEqual([captionsOf(site), site.page().all("a")], [[text], []]);
  });

  for (const way of ["markdown", "html"]) {
    const options = { markdown: false, [way]: true };

    test(`under ${way}, a field is a parameter that no host sees`, async (context) => {
      const host = await serve(context, (_, response) => response.end(CAR));
      const fields = "figure:priority&figure:sizes=calc(50vw%20+%202px)";
      const site = await markdown(
        `![A](car.jpg?${fields}) ![B](${host.url}/a.jpg?v=a+b&${fields}&w=1) ![C](car.jpg?figure:ignore&v=1#top)`,
        options,
      );
      const [local, remote, ignored] = site.page().all("img");
      for (const { attrs } of [local, remote])
        assert.deepEqual([attrs.fetchpriority, attrs.sizes], ["high", "calc(50vw + 2px)"]);
      assert.deepEqual(
        [host.requests.map(({ url }) => url), ignored.attrs],
        [["/a.jpg?v=a+b&w=1"], { src: "car.jpg?v=1#top", alt: "C" }],
      );
    });

    test(`under ${way} and remote: false, a remote image stays remote and gets its figure`, async () => {
      const url = "https://example.com/a.jpg";
      const others =
        way === "html"
          ? [`<img src="${url}" alt="A" figure:caption="Two">`]
          : [`![A](${url} "Two")`, `§[Three][A](${url})`];
      const site = await markdown([`[![A|300](${url}?figure:caption=One)](/to/)`, ...others].join("\n\n"), {
        ...options,
        remote: false,
      });
      assert.deepEqual(captionsOf(site), ["One", "Two", "Three"].slice(0, others.length + 1));
      const [first, ...rest] = site
        .page()
        .all("img")
        .map(({ attrs }) => attrs);
      assert.deepEqual([first, site.page().one("a").attrs.href], [{ src: url, alt: "A", width: "300" }, "/to/"]);
      for (const attrs of rest) assert.deepEqual(attrs, { src: url, alt: "A" });
    });
  }

  test("captionFromAlt captions a lone image that has no title", async () => {
    const text =
      '![A <b> & c|30](car.jpg)\n\n![Alt](car.jpg "Title")\n\n![](car.jpg)\n\nIn ![a line](car.jpg)\n\n[![Linked](car.jpg)](/)';
    const site = await markdown(text, { captionFromAlt: true });
    assert.deepEqual(
      [captionsOf(site), site.page().all("img")[0].attrs.alt],
      [["A <b> & c", "Title", "Linked"], "A <b> & c"],
    );
  });
});
