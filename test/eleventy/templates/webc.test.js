import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { documentOf, outline } from "../../helpers/html.js";
import { assertCorners, assertFilesMatch, BLUE, CAR, flat } from "../../helpers/images.js";
import { built, Site, WEBC } from "../../helpers/site.js";

const tag = (attributes = "", content = "") =>
  `<eleventy-figure src="/car.jpg" alt="Car" width="50" ${attributes}>${content}</eleventy-figure>`;

const captionsIn = (page) => page.all("figure").map((figure) => figure.all("figcaption").map(({ text }) => text));

for (const webc of WEBC)
  describe(webc, () => {
    test("a slotted caption is compiled in its author's scope, also inside other components", async () => {
      const site = await built(
        {
          "car.jpg": CAR,
          "_data/who.json": '"Ann & co"',
          "_components/my-box.webc": "<section><slot></slot></section>",
          "index.webc": [
            tag('caption="Loses"', 'By <b @text="who"></b>'),
            tag(`@text="'From a prop'" webc:nokeep`),
            `<my-box>\n${tag("", "Boxed")}</my-box>`,
            tag('caption="Wins"', "\n  "),
            tag("", " <!-- no caption --> "),
          ].join("\n"),
        },
        { webc },
      );
      assert.deepEqual(captionsIn(site.page()), [["By Ann & co"], ["From a prop"], ["Boxed"], ["Wins"], []]);
      assert.doesNotMatch(site.text(), /eleventy-figure|webc:|<template/);
    });

    test("a caption stays in its figure under a layout's @html, and in a nested template's loop", async () => {
      const site = await built(
        {
          "car.jpg": CAR,
          "_includes/frame.webc": documentOf('\n<main @html="content"></main>\n'),
          "post.md": `---\nlayout: frame.webc\n---\n${"A paragraph.\n\n".repeat(12)}${tag("", "Cap")}\n`,
          "loop.webc": `<template webc:type="11ty" 11ty:type="njk">{% for n in [1, 2, 3] %}\n${tag("", "No. {{ n }}")}{% endfor %}</template>`,
        },
        { webc },
      );
      assert.deepEqual(captionsIn(site.page("/post/")), [["Cap"]]);
      assert.equal(site.page("/post/").all("p").length, 12);
      assert.deepEqual(captionsIn(site.page("/loop/")), [["No. 1"], ["No. 2"], ["No. 3"]]);
    });

    test("a slot that renders to nothing is no caption, in the content that other pages read too", async () => {
      const slot = '<b webc:if="row.caption" @text="row.caption"></b>';
      const site = await built(
        {
          "car.jpg": CAR,
          "_data/rows.json": [{ caption: "One" }, { caption: "" }, {}],
          "index.webc": `---\ntags: post\n---\n${tag('webc:for="row of rows"', slot)}${tag('caption="Field"', '<b webc:if="false">No</b>')}`,
          "feed.njk": "---\npermalink: feed.txt\n---\n{{ collections.post[0].content | safe }}",
        },
        { webc },
      );
      for (const url of ["/", "/feed.txt"]) assert.deepEqual(captionsIn(site.page(url)), [["One"], [], [], ["Field"]]);
    });

    test("a value that is computed as empty is unset, where a bare flag is true", async () => {
      const loop = tag(
        `webc:for="(row, index) of $data.rows" :loading="index === 0 ? 'eager' : undefined" :decoding="index === 0 && 'sync'" :link="row.link" :priority="row.priority" :title="row.link"`,
      );
      const site = await built(
        {
          "car.jpg": CAR,
          "_data/rows.json": [{ link: "/a/" }, { link: "", priority: "" }, { link: null, priority: null }],
          "_components/my-list.webc": loop,
          "index.webc": loop,
          "inner.webc": "<my-list></my-list>",
        },
        { webc },
      );
      for (const page of [site.page(), site.page("/inner/")]) {
        const seen = page.all("figure").map((figure) => {
          const { loading, decoding, fetchpriority } = figure.one("img").attrs;
          return [loading, decoding, fetchpriority, figure.all("a").length, figure.attrs.title];
        });
        const plain = ["lazy", "async", undefined, 0, undefined];
        assert.deepEqual(seen, [["eager", "sync", undefined, 1, "/a/"], plain, plain]);
      }
    });

    test("a wrapper passes on all that the tag takes, and keeps its own attributes to itself", async () => {
      const typed = 'src="/car.jpg" alt="Car" max-height="40" link title="T" data-two-words="d" format="png"';
      const page = (name, own = "") =>
        [`${typed} priority`, `${typed} loading="eager" fetchpriority="low"`]
          .map((attributes) => `<${name} ${attributes} ${own}></${name}>`)
          .join("");
      const site = await built(
        {
          "car.jpg": CAR,
          "_components/my-figure.webc": "<eleventy-figure @attributes></eleventy-figure>",
          "_components/my-card.webc": '<my-figure @attributes="({ ...webc.attributes, more: 1 })"></my-figure>',
          "_components/my-hero.webc": tag(':priority="priority"'),
          "index.webc": page("eleventy-figure"),
          "once.webc": page("my-figure", 'variant="dark"'),
          "twice.webc": page("my-card", 'variant="dark"'),
          "hero.webc": `<my-hero priority></my-hero><my-hero :priority="''"></my-hero>`,
        },
        { webc },
      );
      const [first, second] = site.page().all("figure");
      assert.deepEqual(first.attrs, { title: "T", "data-two-words": "d" });
      assert.match(first.one("a").attrs.href, /\.png$/);
      const loadingOf = (img) => [img.attrs.loading, img.attrs.fetchpriority];
      assert.deepEqual(loadingOf(second.one("img")), ["eager", "low"]);
      for (const url of ["/once/", "/twice/"])
        assert.deepEqual(site.page(url).all("figure").map(outline), [first, second].map(outline));
      assert.deepEqual(site.page("/hero/").all("img").map(loadingOf), [
        ["eager", "high"],
        ["lazy", undefined],
      ]);
    });

    test("a source whose path is also its file's URL is still a source", async () => {
      const logo = (alt) => `<eleventy-figure src="/img/logo.svg" alt="${alt}">${alt}!</eleventy-figure>`;
      const site = await built(
        {
          "img/logo.svg": '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>',
          "_includes/frame.webc": `${logo("One")}<main @html="content"></main>${logo("Three")}`,
          "index.webc": `---\nlayout: frame.webc\n---\n${logo("Two")}`,
        },
        { webc, options: { filename: "[name]" } },
      );
      assert.deepEqual(captionsIn(site.page()), [["One!"], ["Two!"], ["Three!"]]);
      assert.deepEqual(
        site
          .page()
          .all("img")
          .map(({ attrs }) => `${attrs.src} ${attrs.alt}`),
        ["One", "Two", "Three"].map((alt) => `/img/logo.svg ${alt}`),
      );
    });

    for (const list of ["", '"npm:eleventy-plugin-figure/components/*.webc"'])
      for (const place of ["before", "after"])
        test(`useTransform gives a finished page, with WebC added ${place} us and [${list}] listed`, async () => {
          const site = await built(
            {
              "post/car.jpg": CAR,
              "_components/my-figure.webc": "<eleventy-figure @attributes></eleventy-figure>",
              "post/index.njk": documentOf(
                `<my-figure src="./car.jpg" alt="Car" width="40" caption="Wrapped" priority></my-figure>
                <eleventy-figure src="./car.jpg" alt="Car" width="30">Direct</eleventy-figure>
                {% respfigure "./car.jpg", "Car", width=20 %}Shortcode{% endrespfigure %}`,
              ),
            },
            {
              imports: `import webc from "${webc}";`,
              [place]: `eleventyConfig.addPlugin(webc, { useTransform: true, components: ["_components/*.webc", ${list}] });`,
            },
          );
          const page = site.page("/post/");
          assert.deepEqual(captionsIn(page), [["Wrapped"], ["Direct"], ["Shortcode"]]);
          await assertFilesMatch(page, (url) => site.file(url));
          assert.equal(page.one("head").one("link").attrs.rel, "preload");
          assert.match(page.one("head").text, /@layer figure/);
          assert.doesNotMatch(site.log, /Warning/);
        });

    test("a missing end tag is named, rather than making a caption of the rest of the page", async () => {
      for (const ending of [">", " />"]) {
        const page = `<main><eleventy-figure src="/car.jpg" alt="Car"${ending}<p>More</p></main>`;
        const log = await new Site({ "car.jpg": CAR, "index.webc": page }, { webc }).failure();
        assert.match(log, /index\.webc: \/car\.jpg: <eleventy-figure> has no end tag/);
      }
    });

    test("id, style, data and aria attributes go to the figure, and a bare flag is true", async () => {
      const site = await built(
        {
          "car.jpg": CAR,
          "index.webc": tag('id="a" class="b c" style="color: red" data-two-words="d" data-2x aria-label="e" priority'),
        },
        { webc },
      );
      assert.deepEqual(site.page().one("figure").attrs, {
        class: "b c",
        id: "a",
        style: "color: red",
        "data-two-words": "d",
        "data-2x": "",
        "aria-label": "e",
      });
      assert.equal(site.page().one("img").attrs.fetchpriority, "high");
    });

    test("pages rendered at once each find their own ./car.jpg", async () => {
      const page = '<eleventy-figure src="./car.jpg" alt="" width="50"></eleventy-figure>';
      const files = {
        "a/car.jpg": CAR,
        "b/car.jpg": await flat(BLUE).jpeg().toBuffer(),
        "_includes/layout.webc": page,
      };
      const site = await built(
        { ...files, "a/index.md": "---\nlayout: layout.webc\n---", "b/index.md": "---\nlayout: layout.webc\n---" },
        { webc },
      );
      await assertCorners(site.file(site.page("/a/").one("img").attrs.src));
      await assertCorners(site.file(site.page("/b/").one("img").attrs.src), [BLUE, BLUE, BLUE, BLUE]);
    });

    test("works with WebC added first, and with the component listed by its npm path", async () => {
      for (const options of ["", ', { components: ["npm:eleventy-plugin-figure/components/*.webc"] }']) {
        const site = await built(
          { "car.jpg": CAR, "index.webc": tag() },
          { imports: `import webc from "${webc}";`, before: `eleventyConfig.addPlugin(webc${options});` },
        );
        assert.equal(site.page().one("figure").one("img").attrs.alt, "Car");
      }
    });

    test("a slip in an attribute's name is an error", async () => {
      const log = await new Site({ "car.jpg": CAR, "index.webc": tag('aspetc="1"') }, { webc }).failure();
      assert.match(log, /index\.webc: \/car\.jpg: Unknown field "aspetc"\. Did you mean "aspect"\?/);
    });

    test("a tag that WebC leaves unexpanded is a warning, or with html on a figure", async () => {
      const files = {
        "car.jpg": CAR,
        "own/x-y.webc": "x",
        "index.webc": `---\nwebc:\n  components: ./own/*.webc\n---\n${tag("", "Hi")}`,
      };
      assert.match((await built(files, { webc })).log, /Warning: \.\/index\.webc: <eleventy-figure> was left as it is/);
      const site = await built(files, { webc, options: { html: true } });
      assert.equal(site.page().one("figcaption").text, "Hi");
      assert.doesNotMatch(site.log, /Warning/);
    });

    test("a tag that WebC keeps around its figure is neither a warning nor rendered twice", async () => {
      for (const html of [false, true]) {
        const site = await built({ "car.jpg": CAR, "index.webc": tag("webc:keep", "Hi") }, { webc, options: { html } });
        assert.equal(site.page().one("eleventy-figure").one("figure").one("figcaption").text, "Hi");
        assert.doesNotMatch(site.log, /Warning/);
      }
    });
  });
