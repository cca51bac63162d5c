import assert from "node:assert/strict";
import { before, describe, test } from "node:test";
import { outline, parse } from "../../helpers/html.js";
import { assertFilesMatch, CAR, describeFile } from "../../helpers/images.js";
import { built, Site } from "../../helpers/site.js";

const FIGURE = '{% respfigure "./car.jpg", "A car", width=100 %}By <b>me</b>{% endrespfigure %}';
const SLOW =
  'eleventyConfig.addAsyncShortcode("slow", () => new Promise((resolve) => setTimeout(resolve, 20, "late")));';

describe("respfigure works anywhere in Nunjucks", () => {
  const PLACES = {
    for: `{% for n in [1] %}${FIGURE}{% endfor %}`,
    if: `{% if true %}${FIGURE}{% endif %}`,
    macro: `{% macro m() %}${FIGURE}{% endmacro %}{{ m() }}`,
    imported: '{% import "macros.njk" as macros %}{{ macros.inner() }}',
    nested: '{% from "macros.njk" import outer %}{% for n in [1] %}{{ outer() }}{% endfor %}',
    set: `{% set html %}${FIGURE}{% endset %}{{ html | safe }}`,
    includeFor: '{% for n in [1] %}{% include "figure.njk" %}{% endfor %}',
    includeIf: '{% if true %}{% include "figure.njk" %}{% endif %}',
    block: `{% extends "base.njk" %}{% block main %}${FIGURE}{% endblock %}`,
    layout: "---\nlayout: figure.njk\n---\n",
    call: `{% macro box() %}<div>{{ caller() }}</div>{% endmacro %}{% call box() %}${FIGURE}{% endcall %}`,
    filter: `{% filter safe %}${FIGURE}{% endfilter %}`,
    switch: `{% switch 1 %}{% case 1 %}${FIGURE}{% endswitch %}`,
  };
  let site;
  before(async () => {
    site = await built({
      "posts/car.jpg": CAR,
      "_includes/figure.njk": FIGURE,
      "_includes/base.njk": "{% block main %}{% endblock %}",
      "_includes/macros.njk": `{% macro inner() %}${FIGURE}{% endmacro %}{% macro outer() %}{{ inner() }}{% endmacro %}`,
      ...Object.fromEntries(Object.entries(PLACES).map(([name, template]) => [`posts/${name}.njk`, `${template}<hr>`])),
    });
  });
  for (const name of Object.keys(PLACES)) {
    test(name, async () => {
      const figure = site.page(`/posts/${name}/`).one("figure");
      assert.equal(figure.one("figcaption").one("b").text, "me");
      await assertFilesMatch(figure, (url) => site.file(url));
    });
  }
});

test("the contract's example gives the contract's markup, with or without imgDir's last slash", async () => {
  const template = (imgDir) => `{% respfigure "car.jpg", "A red car", "${imgDir}", "A caption", "wide", {
    "one": { "width": "320", "media": "(max-width: 449px)" },
    "two": { "width": "550", "media": "(min-width: 550px)" }
  } %}{% endrespfigure %}`;
  const site = await built({ "images/car.jpg": CAR, "a.njk": template("./images/"), "b.njk": template("images") });
  assert.equal(site.text("/a/"), site.text("/b/"));
  assert.equal(
    site.text("/a/").replace(/-[\da-f]{10}\./g, "-HASH."),
    `<figure class="wide">
<picture>
<source type="image/webp" media="(max-width: 449px)" srcset="/img/car-320-HASH.webp 1x, /img/car-640-HASH.webp 2x" width="320" height="213">
<source type="image/jpeg" media="(max-width: 449px)" srcset="/img/car-320-HASH.jpg 1x, /img/car-640-HASH.jpg 2x" width="320" height="213">
<source type="image/webp" media="(min-width: 550px)" srcset="/img/car-550-HASH.webp 1x, /img/car-900-HASH.webp 1.64x" width="550" height="367">
<source type="image/jpeg" media="(min-width: 550px)" srcset="/img/car-550-HASH.jpg 1x, /img/car-900-HASH.jpg 1.64x" width="550" height="367">
<source type="image/webp" srcset="/img/car-320-HASH.webp 1x, /img/car-640-HASH.webp 2x" width="320" height="213">
<img src="/img/car-320-HASH.jpg" srcset="/img/car-320-HASH.jpg 1x, /img/car-640-HASH.jpg 2x" alt="A red car" width="320" height="213" loading="lazy" decoding="async" data-figure>
</picture>
<figcaption>A caption</figcaption>
</figure>`,
  );
  assert.deepEqual(site.list("images"), ["images/car.jpg"]);
});

test("picture and figureUrl work in every language, and from a layout are relative to the page", async () => {
  const site = await built(
    {
      "posts/car.jpg": CAR,
      "_data/card.json": { width: 300, aspect: "2/1" },
      "_includes/layout.njk":
        '<meta content="{{ "./car.jpg" | figureUrl({ width: 300, aspect: "2/1" }) }}">{{ content | safe }}',
      "posts/a.njk": '---\nlayout: layout.njk\n---\n{% picture "./car.jpg", "Car", "round", [100], "png", "9vw" %}',
      "posts/b.liquid": `<meta content="{{ './car.jpg' | figureUrl: width: 300, aspect: '2/1' }}">{% picture "./car.jpg", "Car", "round", "100", "png", "9vw" %}`,
      "posts/c.11ty.js": `export default function ({ card }) {
        return '<meta content="' + this.figureUrl("./car.jpg", card) + '">' + this.picture("./car.jpg", "Car", "round", [100], ["png"], "9vw"); }`,
      "posts/d.webc": `<meta :content="figureUrl('./car.jpg', card)"><div @raw="picture('./car.jpg', 'Car', 'round', 100, 'png', '9vw')"></div>`,
    },
    { webc: true, options: { formats: "avif", widths: [50] } },
  );
  for (const name of ["a", "b", "c", "d"]) {
    const page = site.page(`/posts/${name}/`);
    assert.deepEqual(await describeFile(site.file(page.one("meta").attrs.content)), {
      type: "image/jpeg",
      width: 300,
      height: 150,
    });
    assert.equal(page.all("figure").length, 0);
    assert.deepEqual(outline(page.one("picture")), [
      "picture class=round",
      "img alt=Car data-figure= decoding=async height=67 loading=lazy sizes=9vw src=/img/car-100.png srcset=/img/car-100.png 100w width=100",
    ]);
  }
});

test("captions: the body and safe strings are HTML, arguments are text, and nothing is escaped twice", async () => {
  const site = await built({
    "car.jpg": CAR,
    "_data/row.json": { src: "car.jpg", alt: "Row", captionHtml: "<i>row</i>", width: 50 },
    "index.njk": `{% set name = "Tom & Jerry" %}{% macro label() %}{{ name }}{% endmacro %}
      {% respfigure row %}{{ name }}\n\n  <b>bold</b>{% endrespfigure %}
      {% respfigure row, caption="<u>text</u>" %} {% endrespfigure %}
      {% respfigure row, caption="<u>html</u>" | safe, alt=label() %}{% endrespfigure %}
      {% respfigure row %}{% endrespfigure %}`,
  });
  const figures = site.page().all("figure");
  assert.deepEqual(
    figures.map((figure) => [figure.one("figcaption").text, figure.one("figcaption").children.map(({ name }) => name)]),
    [
      ["Tom & Jerry\nbold", ["b"]],
      ["<u>text</u>", []],
      ["html", ["u"]],
      ["row", ["i"]],
    ],
  );
  assert.equal(figures[2].one("img").attrs.alt, "Tom & Jerry");
});

test("an async shortcode in the body works where Nunjucks can wait, and is an error where it cannot", async () => {
  const figure = '{% respfigure "car.jpg", "Car", width=50 %}{% slow %}{% endrespfigure %}';
  const site = await built(
    { "car.jpg": CAR, "index.njk": `{% for n in [1, 2] %}${figure}{% endfor %}` },
    { before: SLOW },
  );
  assert.deepEqual(
    site
      .page()
      .all("figcaption")
      .map(({ text }) => text),
    ["late", "late"],
  );

  site.write({ "_includes/figure.njk": figure, "_includes/slow.njk": "{% slow %}" });
  for (const template of [
    `{% macro m() %}${figure}{% endmacro %}{{ m() }}`,
    '{% if true %}{% include "figure.njk" %}{% endif %}.',
    '{% respfigure "car.jpg", "Car" %}{% include "slow.njk" %}{% endrespfigure %}',
  ]) {
    site.write({ "index.njk": `<hr>${template}` });
    // Eleventy 4's Nunjucks can wait in more places. What must never happen is a page without its figure.
    const { code, log } = await site.attempt();
    if (code === 0) assert.equal(site.page().one("figcaption").text, "late");
    else assert.match(log, /index\.njk: The body of respfigure holds an asynchronous.*setAsync/);
  }
});

test("in Markdown, lists and quotes keep their shape, in Nunjucks and Liquid", async () => {
  const figure = '{% respfigure "car.jpg", "Car" %}One\n\n  two{% endrespfigure %}';
  const content = `- ${figure}\n- next\n\n> ${figure}\n\nEnd`;
  const site = await built(
    { "car.jpg": CAR, "a.md": content, "b.md": `---\ntemplateEngineOverride: liquid,md\n---\n${content}` },
    { options: { widths: [50] } },
  );
  for (const page of [site.page("/a/"), site.page("/b/")]) {
    assert.equal(page.all("li").length, 2);
    assert.deepEqual(
      page.all("figure").map((figure) => [figure.parent.name, figure.text]),
      [
        ["li", "One two"],
        ["blockquote", "One two"],
      ],
    );
  }
});

test("feeds hold the final markup", async () => {
  const site = await built({
    "posts/car.jpg": CAR,
    "posts/a.md": `---\ntags: post\n---\n${FIGURE}`,
    "atom.njk": "---\npermalink: feed.xml\n---\n<content>{{ collections.post[0].content }}</content>",
    "json.njk": "---\npermalink: feed.json\n---\n{{ collections.post[0].content | dump | safe }}",
  });
  const expected = site.text("/posts/a/");
  assert.match(expected, /^<figure>/);
  assert.equal(parse(site.text("/feed.xml")).text, expected);
  assert.equal(JSON.parse(site.text("/feed.json")), expected);
});

test("other block tags, and other names", async () => {
  const site = await built(
    { "car.jpg": CAR, "index.njk": '<% fig "car.jpg", "Car", width=50 %>Hi<% endfig %><% picture %>' },
    {
      options: { shortcodes: { respfigure: "fig", picture: false } },
      before: `eleventyConfig.setNunjucksEnvironmentOptions({ tags: { blockStart: "<%", blockEnd: "%>" } });
        eleventyConfig.addShortcode("picture", () => "<p>theirs</p>");`,
    },
  );
  assert.equal(site.page().one("figcaption").text, "Hi");
  assert.equal(site.page().one("p").text, "theirs");
});

describe("errors name the page, the image, the cause and the fix", () => {
  const ERRORS = [
    [
      '"./cra.jpg", "Car"',
      /posts\/a\.njk: \.\/cra\.jpg: The image was not found\. Tried: posts\/cra\.jpg, cra\.jpg\. Did you mean posts\/car\.jpg\? \[not-found\]/,
    ],
    ['"./car.jpg"', /posts\/a\.njk: \.\/car\.jpg: The image has no alt text\..*alt=""/],
    ['alt="Car"', /posts\/a\.njk: The figure has no src/],
    ['"./car.jpg", "Car", widths="80o"', /posts\/a\.njk: \.\/car\.jpg: "80o" is not a width\. Try widths="400, 800"/],
    ['"./car.jpg", "Car", widht=3', /posts\/a\.njk: .*Unknown field "widht"\. Did you mean "width"\?/],
  ];
  for (const [args, message] of ERRORS) {
    test(args, async () => {
      const site = new Site({ "posts/car.jpg": CAR, "posts/a.njk": `{% respfigure ${args} %}{% endrespfigure %}` });
      assert.match(await site.failure(), message);
    });
  }

  test("an unknown option", async () => {
    assert.match(
      await new Site({}, { options: { urlpath: "/x/" } }).failure(),
      /Unknown option "urlpath"\. Did you mean "urlPath"\?/,
    );
  });

  test("an unreachable entry is a warning", async () => {
    const widths = [
      { media: "(min-width: 400px)", width: 50 },
      { media: "(min-width: 50em)", width: 60 },
    ];
    const site = await built(
      { "car.jpg": CAR, "index.njk": '{% picture "car.jpg", "Car" %}' },
      { options: { widths } },
    );
    assert.match(site.log, /index\.njk: car\.jpg: The entry for "\(min-width: 50em\)" is unreachable/);
  });
});

test("in JavaScript the body may be left out, and addPlugin's own option is no error", async () => {
  const calls = ['"car.jpg", "Car"', '{ src: "car.jpg", alt: "Car" }', '"car.jpg", "car.jpg", "Car"'];
  const script = `export default function () { return ${calls.map((args) => `this.respfigure(${args})`).join(" + ")}; }`;
  const site = await built({ "car.jpg": CAR, "index.11ty.js": script }, { options: { immediate: true, widths: [50] } });
  const figures = site
    .page()
    .all("figure")
    .map((figure) => [figure.one("img").attrs.alt, figure.text.trim()]);
  assert.deepEqual(figures, [
    ["Car", ""],
    ["Car", ""],
    ["Car", "car.jpg"],
  ]);
});

test("a missing end tag is named, with the line of its start", async () => {
  const open = '{% respfigure "car.jpg", "Car" %}';
  const pages = [
    ["a.njk", `\n${open}\n\n`],
    ["a.njk", `{% for n in [1] %}\n${open}\n{% endfor %}`],
    ["a.njk", `{% if 1 %}\n${open}{% if 2 %}{% else %}{% endif %}{% else %}{% endif %}`],
    ["a.md", `\n${open}\n${open}{% endrespfigure %}`],
  ];
  for (const [name, text] of pages) {
    const log = await new Site({ "car.jpg": CAR, [name]: text }).failure();
    assert.match(log, /Line 2, .*\s.*\{% respfigure %\} has no end tag\. Add \{% endrespfigure %\}/);
  }
  const html = { "car.jpg": CAR, "a.html": '<main><eleventy-figure src="car.jpg" alt="">Car<p>More</p></main>' };
  assert.match(
    await new Site(html, { options: { html: true } }).failure(),
    /car\.jpg: <eleventy-figure> has no end tag/,
  );
  for (const text of [open, `{% for n in (1..2) %}${open}{% endfor %}`])
    assert.match(await new Site({ "a.liquid": text }).failure(), /\{% respfigure %\} has no end tag.* line:1/);
});
