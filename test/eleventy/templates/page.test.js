import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { before, describe, test } from "node:test";
import { assertColours, BLUE, flat, RED } from "../../helpers/images.js";
import { built, LANGUAGES, Site } from "../../helpers/site.js";

// p/a.jpg is red and the root's is blue, so a template that has lost its page shows blue.

const [red, blue] = await Promise.all([RED, BLUE].map((colour) => flat(colour, 60, 40).jpeg().toBuffer()));
const IMAGES = { "p/a.jpg": red, "a.jpg": blue };

const IN_LIQUID = {
  picture: '{% picture src, "x" %}',
  named: '{% respfigure src, alt: "x" %}c{% endrespfigure %}',
  url: '<img alt="" src="{{ src | figureUrl }}">',
  filter: '{{ "![](./a.jpg)" | md }}',
  later: '{{ "![](./a.jpg)" | later }}',
};
const PLACES = {
  page: (name) => `{% assign src = "./a.jpg" %}${IN_LIQUID[name]}`,
  partial: (name) => `{% render "${name}", src: "./a.jpg" %}`,
  nested: (name) => `{% assign all = "./a.jpg" | split: "," %}{% render "outer" for all as src, inner: "${name}" %}`,
  shadowed: (name) => `{% render "${name}", src: "./a.jpg", page: 2 %}`,
};
const LIQUID = Object.fromEntries(
  Object.entries(PLACES).flatMap(([place, write]) =>
    Object.keys(IN_LIQUID).map((name) => [`p/${place}-${name}.liquid`, write(name)]),
  ),
);
const PARTIALS = {
  ...Object.fromEntries(Object.entries(IN_LIQUID).map(([name, text]) => [`_includes/${name}.liquid`, text])),
  "_includes/outer.liquid": "{% render inner, src: src %}",
};
const MARKDOWN = {
  options: { markdown: true },
  imports: 'import markdownIt from "markdown-it";',
  before: `const md = markdownIt(); eleventyConfig.setLibrary("md", md);
    eleventyConfig.addFilter("md", (text) => md.render(text));
    eleventyConfig.addFilter("later", async (text) => md.render(await text));`,
};
const urlOf = (file) => `/${file.split(".")[0]}/`;

for (const strictVariables of [false, true]) {
  describe(`Liquid, with strictVariables: ${strictVariables}`, () => {
    const after = `eleventyConfig.setLiquidOptions({ strictVariables: ${strictVariables}, globals: { own: "kept" } });`;
    let site;
    before(async () => {
      site = await built(
        {
          ...IMAGES,
          ...PARTIALS,
          ...LIQUID,
          "p/secret.jpg": await flat(RED, 61, 41).jpeg().toBuffer(),
          "p/draft.liquid": '---\npermalink: false\n---\n{% render "url", src: "./secret.jpg" %}',
          "p/scope.liquid": '---\ntitle: T\n---\n{% render "scope" %}',
          "_includes/scope.liquid": strictVariables ? "{{ own }}" : "{{ own }}{{ page.url }}{{ title }}",
        },
        { ...MARKDOWN, after },
      );
    });
    for (const file of Object.keys(LIQUID)) test(file, () => assertColours(site, urlOf(file), [RED]));

    test("a draft's partial publishes nothing, and a partial sees what Liquid gives it", async () => {
      assert.doesNotMatch(String(site.list("_site")), /secret/);
      const files = Object.fromEntries(
        ["p/scope.liquid", "_includes/scope.liquid"].map((name) => [name, readFileSync(site.path(name))]),
      );
      const plain = await built({ ...files, "eleventy.config.js": `export default (eleventyConfig) => { ${after} };` });
      assert.match(plain.text("/p/scope/"), /^kept/);
      assert.equal(site.text("/p/scope/"), plain.text("/p/scope/"));
    });

    test("an error in a partial names the page", async () => {
      const broken = new Site({ ...PARTIALS, "p/b.liquid": '{% render "picture", src: "./no.jpg" %}' }, { after });
      assert.match(await broken.failure(), /p\/b\.liquid: \.\/no\.jpg: The image was not found/);
    });
  });
}

describe("other languages", () => {
  const PAGES = {
    "p/triple.hbs": '{{{picture "./a.jpg" "x"}}}',
    "p/double.hbs": '{{picture "./a.jpg" alt="x" width=20}}',
    "p/block.hbs": '{{#respfigure "./a.jpg" "x"}}<b>{{title}}</b>{{/respfigure}}',
    "p/rows.hbs": "{{#each rows}}{{> card}}{{/each}}",
    "p/strings.hbs": '{{#each paths}}{{{picture this "x"}}}{{/each}}',
    "p/url.hbs": '{{#each paths}}<img alt="" src="{{figureUrl this width=20}}">{{/each}}',
    "p/filter.hbs": '{{#each rows}}{{{md "![](./a.jpg)"}}}{{/each}}',
    "p/paired.vto": '{{ respfigure "./a.jpg", "x" }}c{{ /respfigure }}',
    "p/included.vto": '{{ include "card.vto" { src: "./a.jpg" } }}',
    "p/address.vto": '<img alt="" src="{{ "./a.jpg" |> figureUrl({ width: 20 }) }}">',
    "p/markdown.vto": '{{ "![](./a.jpg)" |> md }}',
  };
  let site;
  before(async () => {
    site = await built(
      {
        ...IMAGES,
        ...PAGES,
        "p/p.json": { title: "<T>", paths: ["./a.jpg"], rows: [{ src: "./a.jpg", page: { inputPath: "./row.md" } }] },
        "_includes/card.hbs": '{{{picture this alt="x"}}}',
        "_includes/card.vto": '{{ picture src, "x" }}',
      },
      { ...MARKDOWN, imports: MARKDOWN.imports + LANGUAGES.imports, after: LANGUAGES.after },
    );
  });
  for (const file of Object.keys(PAGES)) test(file, () => assertColours(site, urlOf(file), [RED]));

  test("a block's body is the caption", () => {
    assert.equal(site.page("/p/block/").one("figcaption").one("b").text, "<T>");
    assert.equal(site.page("/p/paired/").one("figcaption").text, "c");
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
