// What authors reach for beside a figure's files: attributes, named arguments, a height, another page's folder.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { SOURCES } from "../helpers/eleventy-img.js";
import { filesOf, workshop } from "../helpers/figures.js";
import { candidatesOf, parse } from "../helpers/html.js";
import {
  assertCorners,
  assertFilesMatch,
  assertNear,
  BLUE,
  CAR,
  colourAt,
  describeFile,
  flat,
  grainy,
  RED,
} from "../helpers/images.js";
import { serve } from "../helpers/server.js";
import { built, Site } from "../helpers/site.js";

const pick = ({ attrs }, ...names) => names.map((name) => attrs[name]);
const LARGE = await grainy(3000, 2000).jpeg().toBuffer();
const SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="40" height="20"><path d="M0 0h9v9z"/></svg>';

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

describe("maxHeight", () => {
  const { plan, make } = workshop({ formats: "jpeg" });
  for (const [fields, size, widths] of [
    [{ maxHeight: 200 }, [300, 200], [300, 400, 600]],
    [{ maxHeight: "200px", maxDensity: 1 }, [300, 200], [300]],
    [{ maxHeight: 200, width: 900 }, [300, 200], [300, 600]],
    [{ maxHeight: 200, width: 150 }, [150, 100], [150, 300]],
    [{ maxHeight: 200, widths: [200, 500, 2000] }, [300, 200], [200, 500, 600]],
    [{ maxHeight: 200, widths: [150] }, [150, 100], [150]],
    [{ maxHeight: 300, aspect: "1/3" }, [100, 300], [100, 200]],
    [{ maxHeight: 5000 }, [1280, 853], [400, 800, 1280, 1920]],
  ]) {
    test(JSON.stringify(fields), async () => {
      const { img, files } = await plan(LARGE, fields);
      assert.deepEqual([[img.width, img.height], files.jpeg.map(({ width }) => width)], [size, widths]);
    });
  }

  test("it scales each art direction, an SVG and an authored box, and crops nothing", async () => {
    const { sources, img } = await plan(LARGE, { maxHeight: 100, widths: [{ media: "print", aspect: 1 }, {}] });
    assert.deepEqual([sources[0].width, sources[0].height, img.width, img.height], [100, 100, 150, 100]);
    assert.equal((await plan(SVG, { maxHeight: 10 })).img.width, 20);
    const wrapped = await built(
      {
        "a.svg": SVG,
        "index.njk":
          '<img src="a.svg" alt="" figure:formats="png" figure:max-height="10">{{ "a.svg" | figureUrl({ format: "png" }) }}',
      },
      { options: { html: true, maxHeight: 5 } },
    );
    assert.deepEqual(pick(wrapped.page().one("img"), "width", "height"), ["20", "10"]);
    assert.match(wrapped.text(), /a-40-\w+\.png$/, "a site's default is for figures");
    for (const { buffer } of filesOf(await make(CAR, { maxHeight: 50 }))) await assertCorners(buffer);
    const site = await built(
      {
        "car.jpg": CAR,
        "index.njk":
          '<img src="car.jpg" alt="" width="600" height="400" figure:max-height="40">{{ "car.jpg" | figureUrl({ maxHeight: 20 }) }}',
      },
      { options: { html: true } },
    );
    assert.deepEqual(pick(site.page().one("img"), "width", "height"), ["60", "40"]);
    assert.match(site.text(), /car-30-\w+\.jpg$/);
    await assert.rejects(plan(CAR, { maxHeight: "50vh" }), /"50vh" is not a height in pixels/);
  });
});

describe("lightbox", () => {
  const { make, plan } = workshop();

  test("a thumbnail links to the whole picture, at the sizes that it states", async () => {
    const site = await built(
      {
        "a.jpg": LARGE,
        "index.njk":
          '{% picture "a.jpg", "A", width=200, aspect=1, lightbox=true %}{% picture "a.jpg", "A", width=200, lightbox=true %}',
      },
      {
        config: { pathPrefix: "/p/" },
        imports: 'import { HtmlBasePlugin } from "@11ty/eleventy";',
        after: "eleventyConfig.addPlugin(HtmlBasePlugin);",
      },
    );
    const [cropped, whole] = site.page().all("a");
    const read = (url) => describeFile(site.file(url.slice("/p".length)));
    assert.deepEqual(await read(cropped.attrs.href), { type: "image/jpeg", width: 2560, height: 1707 });
    assert.deepEqual(pick(cropped, "data-pswp-width", "data-pswp-height", "data-cropped"), ["2560", "1707", "true"]);
    assert.deepEqual(pick(whole, "href", "data-cropped"), [cropped.attrs.href, undefined]);
    const candidates = candidatesOf({ attrs: { srcset: cropped.attrs["data-pswp-srcset"] } });
    assert.equal(candidates.length, 3);
    for (const { url, descriptor } of candidates) assert.equal(`${(await read(url)).width}w`, descriptor);
  });

  test("transparency and SVG survive, and a link of the author's wins", async () => {
    assert.match(
      (await plan(await flat(RED).ensureAlpha(0.5).png().toBuffer(), { lightbox: true, width: 20 })).link,
      /-600-\w+\.png$/,
    );
    const recording = await make(SOURCES["moving.gif"], { lightbox: true, width: 10, aspect: 1 });
    assert.match(recording.link, /-60-\w+\.gif$/);
    const rule = Buffer.from('<svg xmlns="http://www.w3.org/2000/svg" width="9000" height="1"/>');
    assert.equal((await plan(rule, { lightbox: true })).attributes.a["data-pswp-height"], "1");
    const drawing = await make(SVG, { lightbox: true, aspect: 1, width: 10 });
    assert.deepEqual([drawing.link.slice(-4), drawing.attributes.a["data-pswp-height"]], [".svg", "1280"]);
    const site = await built(
      {
        "car.jpg": CAR,
        "index.md":
          '[![A](car.jpg "T")](/x/ "Own")\n\n<a href="/y/"><img src="car.jpg" alt=""></a>\n\n{% picture "car.jpg", "", link="/z/" %}',
      },
      { options: { markdown: true, html: true, lightbox: true, width: 9, attributes: { a: { class: "zoom" } } } },
    );
    assert.deepEqual(
      site
        .page()
        .all("a")
        .map(({ attrs }) => attrs),
      [{ href: "/x/", title: "Own" }, { href: "/y/" }, { href: "/z/", class: "zoom" }],
    );
    await assert.rejects(plan(CAR, { attributes: { a: { href: "javascript:x" } } }), /cannot set href/);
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
