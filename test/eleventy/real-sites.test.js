// Faults that showed when real sites moved onto the plugin.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { describe, test } from "node:test";
import { outline } from "../helpers/html.js";
import { assertColours, assertFilesMatch, BLUE, CAR, flat, RED } from "../helpers/images.js";
import { serve } from "../helpers/server.js";
import { built, LANGUAGES, Site, until, WEBC } from "../helpers/site.js";
import { rottenPng } from "../helpers/unusual-images.js";

const [red, blue] = await Promise.all([RED, BLUE].map((colour) => flat(colour, 60, 40).jpeg().toBuffer()));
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

test("an image is found beside a page that uses the name page for something else", async () => {
  const site = await built(
    {
      "a.jpg": red,
      "post/a.jpg": blue,
      "_includes/part.vto": '{{ picture "./a.jpg", "" }}',
      "_includes/frame.vto": '{{ content }}{{ include "part.vto" { page: 3 } }}',
      "post/vento.vto": '---\nlayout: frame.vto\n---\n{{ include "part.vto" { page: 3 } }}',
      "post/nunjucks.njk": '{% set page = 3 %}{% picture "./a.jpg", "" %}{{ eleventy.generator }}',
    },
    LANGUAGES,
  );
  await assertColours(site, "/post/vento/", [BLUE, BLUE]);
  await assertColours(site, "/post/nunjucks/", [BLUE]);
  assert.match(site.text("/post/nunjucks/"), /Eleventy .*v\d/);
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

for (const webc of WEBC)
  test(`a site's img.webc is not given our image again by a layout's @html, with ${webc}`, async () => {
    const build = (layout) =>
      built(
        {
          "car.jpg": CAR,
          "_includes/frame.webc": layout,
          "_components/img.webc":
            '<eleventy-figure :src="src" :alt="alt" :priority="alt === \'First\'" :caption="alt"></eleventy-figure>',
          "index.webc":
            '---\nlayout: frame.webc\n---\n<img src="./car.jpg" alt="First"><img src="./car.jpg" alt="Second">',
        },
        {
          options: { widths: [40] },
          imports: `import webc from "${webc}";`,
          after: 'eleventyConfig.addPlugin(webc, { components: "_components/*.webc" });',
        },
      );
    const [again, once] = [await build('<main @html="content"></main>'), await build('<main @raw="content"></main>')];
    assert.deepEqual(outline(again.page().one("main")), outline(once.page().one("main")));
    assert.deepEqual(captionsOf(again), ["First", "Second"]);
  });

describe("a failing build", () => {
  for (const webc of WEBC)
    test(`names every bad image, and writes no page without its own, with ${webc}`, async () => {
      const site = new Site(
        {
          "cut.jpg": CAR.subarray(0, 900),
          "rotten.png": await rottenPng(1),
          "_includes/frame.njk": '{{ content | safe }}{% picture "/in-layout.jpg", "" %}',
          "a.njk":
            '---\nlayout: frame.njk\n---\n{% picture "cut.jpg", "" %}{% picture "second.jpg", "" %}{% picture "rotten.png", "" %}',
          "b.md": "![](markdown.jpg)",
          "c.html": '<img src="html.jpg" alt="">',
          "d.webc": '<eleventy-figure src="webc.jpg" alt=""></eleventy-figure>',
          "e.11ty.js": 'export default function () { return this.picture("script.jpg", ""); }',
          "f.liquid": '{% picture "liquid.jpg", "" %}{% wrapped "wrapped.jpg" %}',
          "g.vto": '{{ picture "vento.jpg", "" }}',
          "h.hbs": '{{picture "handlebars.jpg" ""}}',
          "i.html": "<style>a { background: url(css.jpg?width=9), url(more-css.jpg?width=9) }</style>",
        },
        {
          ...LANGUAGES,
          webc,
          options: { html: true, markdown: true, css: true },
          before: `eleventyConfig.addShortcode("wrapped", function (src) { return eleventyConfig.getShortcode("picture").call(this, src, ""); });`,
          // Only a new process has yet to load the HTML parser, which makes a page late.
          ownProcess: true,
        },
      );
      const log = await site.failure();
      const names =
        "cut rotten in-layout second markdown html webc script liquid wrapped vento handlebars css more-css";
      for (const name of names.split(" ")) assert.match(log, new RegExp(`- \\./\\w\\.[\\w.]+: /?${name}\\.\\w+: `));
      assert.deepEqual(
        site.list("_site").filter((name) => name.endsWith(".html")),
        [],
      );
    });

  const orNone = (call) => `try { return ${call}("no.jpg", ""); } catch { return "None"; }`;
  const attempt = 'const attempt = async (page) => page.picture("no.jpg", "");';
  for (const [where, files, setup] of [
    ["a JavaScript template", { "index.11ty.js": `export default function () { ${orNone("this.picture")} }` }],
    [
      "Promise.allSettled",
      {
        "index.11ty.js": `${attempt}
          export default async function () { return (await Promise.allSettled([attempt(this)]))[0].value ?? "None"; }`,
      },
    ],
    [
      "then",
      { "index.11ty.js": `${attempt} export default function () { return attempt(this).then(String, () => "None"); }` },
    ],
    [
      "front matter",
      { "index.njk": `---js\nconst eleventyComputed = { shown() { ${orNone("this.picture")} } };\n---\n{{ shown }}` },
    ],
    ...WEBC.map((webc) => [
      `a script of ${webc}`,
      {
        "index.webc": `<b @raw='(() => { ${orNone("picture")} })()' webc:nokeep></b>`,
      },
      { webc },
    ]),
    [
      "a theme's package",
      {
        "node_modules/theme/index.mjs": `export default (config) =>
          config.addShortcode("shown", function () { ${orNone('config.getShortcode("picture").bind(this)')} });`,
        "index.njk": "{% shown %}",
      },
      { imports: 'import theme from "theme/index.mjs";', after: "eleventyConfig.addPlugin(theme);" },
    ],
    [
      "a filter that renders Markdown",
      { "index.njk": '{{ "![](no.jpg)" | shown }}', "other.md": "Text" },
      {
        options: { markdown: true },
        imports: 'import markdownIt from "markdown-it";',
        before: `const library = markdownIt();
          eleventyConfig.setLibrary("md", library);
          eleventyConfig.addFilter("shown", (text) => { try { return library.render(text); } catch { return "None"; } });`,
      },
    ],
  ]) {
    test(`is not one where the error is caught in ${where}`, async () => {
      assert.equal((await built(files, setup)).text().trim(), "None");
    });
  }

  test("is not one where only Eleventy's trial of computed data lacks an image", async () => {
    const computed = {
      njk: "{{ cover | figureUrl(40) }}",
      liquid: "{{ cover | figureUrl: 40 }}",
      vto: "{{ cover |> figureUrl(40) }}",
      hbs: "{{figureUrl cover 40}}",
    };
    const pages = Object.entries(computed).map(([language, text]) => [
      `${language}.${language}`,
      `---\ncover: /car.jpg\neleventyComputed:\n  one: "${text}"\n  list: ["${text}"]\n---\n{{ one }} {{ list }}`,
    ]);
    const site = await built({ "car.jpg": CAR, ...Object.fromEntries(pages) }, LANGUAGES);
    for (const language of Object.keys(computed))
      assert.match(site.text(`/${language}/`), /^(\/img\/car-40-\w+\.jpg) \1$/);
  });

  test("leaves nothing published that clean cannot take back, even if it was killed", async () => {
    const site = new Site(
      { "a.jpg": red, "b.jpg": blue },
      {
        options: { clean: true },
        after:
          'eleventyConfig.addTransform("hang", (text) => text.includes("HANG") ? new Promise(() => setInterval(() => {}, 99)) : text);',
      },
    );
    site.write({ "index.njk": '{% picture "a.jpg", "" %}{% picture "no.jpg", "" %}' });
    await site.failure();
    site.write({ "index.njk": '{% picture "b.jpg", "" %}HANG' });
    const build = site.start();
    await until(
      () => site.list("_site/img").filter((name) => /\/[ab]-/.test(name)).length === 4,
      () => build.log,
    );
    build.child.kill("SIGKILL");
    await build.exited;
    site.write({ "index.njk": "Text" });
    await site.build();
    assert.ok(!existsSync(site.path("_site/img")), `${site.list("_site/img")}`);
  });
});
