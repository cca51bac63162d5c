import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { workshop } from "../../helpers/figures.js";
import { parse } from "../../helpers/html.js";
import { assertCorners, assertFilesMatch, assertNear, BLUE, CAR, colourAt, flat, RED } from "../../helpers/images.js";
import { serve } from "../../helpers/server.js";
import { built, Site } from "../../helpers/site.js";

const pick = ({ attrs }, ...names) => names.map((name) => attrs[name]);

test("slot goes on the outermost element, whichever that is", async () => {
  const site = await built(
    {
      "car.jpg": CAR,
      "_data/row.json": { src: "/car.jpg", alt: "", slot: 3 },
      "index.njk": `<x-y>{% respfigure "car.jpg", "", slot="a", link=true %}{% endrespfigure %}
        {% picture "car.jpg", "", slot="b", link=true %}{% picture "car.jpg", "", preset="c" %}
        <img src="car.jpg" alt="" slot="d"><picture slot="e"><img src="car.jpg" alt="" figure:caption="E"></picture>
        <eleventy-figure src="car.jpg" alt="" slot="f"></eleventy-figure>{% picture row %}</x-y>`,
      "tag.webc": '<x-y><eleventy-figure src="car.jpg" alt="" slot="g">G</eleventy-figure></x-y>',
    },
    { webc: true, options: { html: true, widths: [20], presets: { c: { slot: "c" } } } },
  );
  const slotted = (url) =>
    site
      .page(url)
      .one("x-y")
      .children.map(({ name, attrs }) => `${name} ${attrs.slot}`);
  const expected = ["figure a", "a b", "picture c", "picture d", "figure e", "figure f", "picture undefined"];
  assert.deepEqual(slotted("/"), expected);
  assert.equal(site.text().match(/ slot=/g).length, 6);
  assert.deepEqual(slotted("/tag/"), ["figure g"]);
});

describe("named arguments", { concurrency: 2 }, () => {
  for (const parsing of ["legacy", "builtin"]) {
    test(`attributes by name, in Nunjucks, JavaScript and Liquid with ${parsing} parsing`, async () => {
      const site = await built(
        {
          "car.jpg": CAR,
          "_data/row.json": {
            src: "car.jpg",
            alt: "a, b: c",
            id: 7,
            height: 5,
            style: "x",
            loading: "eager",
            lightbox: "trip",
            maxHeight: "50vh",
          },
          "njk.njk":
            '{% respfigure "car.jpg", "a, b: c", width=50, id="i", loading="eager", dataKind="k", imgClass=["x", "y"], title=none %}{% endrespfigure %}',
          "js.11ty.js":
            'export default function () { return this.respfigure("car.jpg", "a, b: c", { width: 50, id: "i", loading: "eager", "data-kind": "k", imgClass: "x y" }); }',
          "liquid.liquid": `{% assign w = 50 %}{% respfigure "car.jpg" row.alt,\n width: w, id:'i' loading: "eager", data-kind: "k", img-class: "x y", title: nil %}{% endrespfigure %}`,
          "md.liquid":
            '{% for n in (1..2) %}{% respfigure row, width: n %}{% picture "car.jpg", "a, b: c", width: 9, id: "p", priority: true %}{% endrespfigure %}{% endfor %}',
        },
        { before: `eleventyConfig.setLiquidParameterParsing("${parsing}");` },
      );
      for (const name of ["njk", "js", "liquid"]) {
        const page = site.page(`/${name}/`);
        assert.deepEqual(page.one("figure").attrs, { id: "i", "data-kind": "k" }, name);
        assert.deepEqual(
          pick(page.one("img"), "alt", "width", "loading", "class"),
          ["a, b: c", "50", "eager", "x y"],
          name,
        );
      }
      const page = site.page("/md/");
      assert.deepEqual(
        page.all("figure").map(({ attrs }) => attrs),
        [{}, {}],
        "a row's own keys stay ignored",
      );
      assert.deepEqual(
        page.all("img").map((img) => pick(img, "width", "loading").join()),
        ["1,lazy", "9,eager", "2,lazy", "9,eager"],
      );
      assert.deepEqual([page.all("a").length, page.all("picture")[1].attrs.id], [0, "p"]);
    });
  }

  test("a slip in Liquid's is named", async () => {
    for (const [args, message] of [
      ["widht: 5", /Did you mean "width"/],
      ['width: 5, "late"', /Put named arguments last/],
    ])
      assert.match(
        await new Site({ "car.jpg": CAR, "a.liquid": `{% picture "car.jpg", "A", ${args} %}` }).failure(),
        message,
      );
  });

  test("sizes in the place of picture's class gets a warning, and a class does not", async () => {
    const [sizes, classes] = [
      ["100vw", "(min-width: 30em) 50vw, 100vw", "auto", "300px", "min(100vw, 40rem)"],
      ["wide", "w-[min(100vw,720px)]", "mt-4px", "h-auto md:w-1/2"],
    ];
    const { log } = await built({
      "car.jpg": CAR,
      "a.njk": [...sizes, ...classes].map((text) => `{% picture "car.jpg", "A", "${text}", 9 %}`).join(""),
    });
    assert.deepEqual(
      [...log.matchAll(/a\.njk: car\.jpg: "(.*)" looks like sizes/g)].map(([, text]) => text),
      sizes,
    );
  });

  test("missing-src says which figure it means", async () => {
    const { log } = await built(
      {
        "car.jpg": CAR,
        "a.njk":
          '{% picture "car.jpg", "A", width=9 %}{% picture nothing, "The owl" %}{% respfigure nothing %}{% endrespfigure %}',
      },
      { options: { onError: "warn" } },
    );
    assert.match(log, /no src: it is the one with alt "The owl"\..*no src: it is number 3 of the page\./s);
  });
});

test("relativeTo finds each post's own cover, in a listing and from computed data", async () => {
  const post =
    '---\ntags: post\ncover: ./cover.jpg\neleventyComputed:\n  social: "{{ cover | figureUrl({ width: 9, relativeTo: page }) }}"\n---\n{{ social }} {{ card | safe }}';
  const site = await built(
    {
      "posts/a/index.njk": post,
      "posts/a/cover.jpg": await flat(RED).jpeg().toBuffer(),
      "posts/b/index.njk": post,
      "posts/b/cover.jpg": await flat(BLUE).jpeg().toBuffer(),
      "posts/posts.11tydata.js": `import { createFigures } from "eleventy-plugin-figure"; const figures = createFigures();
        export default { eleventyComputed: { card: ({ cover, page }) => figures.picture({ src: cover, alt: "", width: 9, relativeTo: page }) } };`,
      "cover.jpg": CAR,
      "njk.njk":
        '{% for post in collections.post | sort(false, false, "url") %}{% picture post.data.cover, "", width=9, relativeTo=post %}{% endfor %}',
      "liquid.liquid":
        '{% assign posts = collections.post | sort: "url" %}{% for post in posts %}{% picture post.data.cover, "", width: 9, relativeTo: post.page %}{% endfor %}',
      "webc.webc":
        '<eleventy-figure webc:for="post of collections.post.toSorted((a, b) => a.url.localeCompare(b.url))" :src="post.data.cover" alt="" width="9" :@relative-to="post"></eleventy-figure>',
      "paths.njk":
        '{% for name in ["a", "b"] %}{% picture "./cover.jpg", "", width=9, relativeTo="posts/" + name + "/index.njk" %}{% endfor %}',
    },
    { webc: true },
  );
  for (const [index, [name, colour]] of [
    ["a", RED],
    ["b", BLUE],
  ].entries()) {
    const urls = ["njk", "liquid", "webc", "paths"].map((page) => site.page(`/${page}/`).all("img")[index].attrs.src);
    urls.push(site.text(`/posts/${name}/`).split(" ")[0], site.page(`/posts/${name}/`).one("img").attrs.src);
    for (const url of urls) assertNear(await colourAt(site.file(url), 0.9, 0.9), colour, 10, url);
  }
});

test("a Buffer is a source, in createFigures and in a JavaScript template", async () => {
  const { figures } = workshop();
  const picture = parse(await figures.picture({ src: CAR, alt: "A", width: 30, className: "c", caption: "None" })).one(
    "body",
  );
  assert.deepEqual(
    picture.children.map(({ name, attrs }) => [name, attrs.class]),
    [["picture", "c"]],
  );
  await assert.rejects(
    figures.picture({ src: Buffer.from("text"), alt: "" }),
    /^FigureError: a Buffer: The content is not an image/,
  );
  const site = await built({
    "car.bin": CAR,
    "index.11ty.js": `import { readFileSync } from "node:fs"; const car = readFileSync("car.bin");
      export default function () { return this.respfigure(car, "A", { width: 30 }) + this.picture({ src: car, alt: "A", width: 40 }); }`,
  });
  await assertFilesMatch(site.page(), (url) => site.file(url));
  await assertCorners(site.file(site.page().all("img")[0].attrs.src));
  assert.equal((await site.build()).encoded, 0);
});

for (const option of ["markdown", "html"]) {
  test(`Obsidian's size is a width, under ${option}`, async () => {
    const images = ["A car|300", "A car|30x40", "|50", "Rome | 2024", "1984"].map((alt) => `![${alt}](car.jpg)`);
    const site = await built(
      {
        "car.jpg": CAR,
        "index.md": `${images.join("\n\n")}\n\n| A |\n| - |\n| ![In a table\\|60](car.jpg) |`,
        "plain.html": '<img src="car.jpg" alt="A|300">',
      },
      { options: { [option]: true, formats: "jpeg" } },
    );
    assert.deepEqual(
      site
        .page()
        .all("img")
        .map((img) => pick(img, "alt", "width", "height").join()),
      ["A car,300,200", "A car,30,40", ",50,33", "Rome | 2024,900,600", "1984,900,600", "In a table,60,40"],
    );
    assert.equal(site.page("/plain/").one("img").attrs.alt, "A|300");
  });
}

test("remote: false leaves remote images as written, and fetches nothing", async (context) => {
  const { url, requests } = await serve(context, (_, response) => response.end(CAR));
  const written = `<img src="${url}/a.jpg" alt=""><picture><source media="print" srcset="${url}/b.jpg"><img src="car.jpg" alt=""></picture><style>a{background:url("${url}/c.jpg?width=9")}</style>`;
  const files = { "car.jpg": CAR, "index.html": written, "md.md": `![A](${url}/d.jpg "T")\n\n![B|9](car.jpg)` };
  const site = await built(files, { options: { remote: false, html: true, markdown: true, css: true } });
  assert.equal(site.text(), written);
  assert.deepEqual(
    site
      .page("/md/")
      .all("img")
      .map(({ attrs }) => "data-figure" in attrs),
    [false, true],
  );
  site.write({ "a.njk": `{% picture "${url}/e.jpg", "" %}` });
  assert.match(await site.failure(), /a\.njk: .*e\.jpg: .*remote: false.*\[remote-not-allowed\]/);
  assert.deepEqual(requests, []);
});
