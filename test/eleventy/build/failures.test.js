import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { describe, test } from "node:test";
import { BLUE, CAR, flat, RED } from "../../helpers/images.js";
import { built, LANGUAGES, Site, WEBC } from "../../helpers/site.js";
import { rottenPng } from "../../helpers/unusual-images.js";

const [red, blue] = await Promise.all([RED, BLUE].map((colour) => flat(colour, 60, 40).jpeg().toBuffer()));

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
          "f.liquid": '{% picture "liquid.jpg", "" %}{{ "url.jpg" | figureUrl }}',
          "h.hbs": '{{picture "handlebars.jpg" ""}}',
          "i.html": "<style>a { background: url(css.jpg?width=9), url(more-css.jpg?width=9) }</style>",
        },
        {
          ...LANGUAGES,
          webc,
          options: { html: true, markdown: true, css: true },
          before: "// nice catch\n",
          // Only a new process has yet to load the HTML parser, which makes a page late.
          ownProcess: true,
        },
      );
      const log = await site.failure();
      const names = "cut rotten in-layout second markdown html webc liquid url handlebars css more-css";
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
    const after =
      'eleventyConfig.on("eleventy.after", () => process.env.KILL && process.kill(process.pid, "SIGKILL"));';
    const site = new Site({ "a.jpg": red, "b.jpg": blue }, { after, ownProcess: true });
    site.write({ "index.njk": '{% picture "a.jpg", "" %}{% picture "no.jpg", "" %}' });
    await site.failure();
    site.write({ "index.njk": '{% picture "b.jpg", "" %}' });
    site.env = { KILL: "1" };
    await site.attempt();
    assert.equal(site.list("_site/img").length, 2);
    site.env = {};
    site.write({ "index.njk": "Text" });
    await site.build();
    assert.ok(!existsSync(site.path("_site/img")), `${site.list("_site/img")}`);
  });
});
