import assert from "node:assert/strict";
import { describe, test } from "node:test";
import fc from "fast-check";
import { NEEDS_BROWSER } from "../../helpers/browser.js";
import { documentOf } from "../../helpers/html.js";
import { grainy } from "../../helpers/images.js";
import { audit, compareWithUnmeasured, measurementsOf } from "../../helpers/measuring.js";
import { Site, succeeds } from "../../helpers/site.js";

const PHOTO = await grainy(2000, 800).jpeg().toBuffer();
const OPTIONS = { options: { formats: "jpeg", widths: [200, 300, 400, 600, 800, 1100, 1500, 2000] } };
const PICTURE = '{% picture "/a.jpg", "A" %}';
const sizesOn = (site, path) => site.page(path).all("img")[0].attrs.sizes;

describe("an old measurement", NEEDS_BROWSER, () => {
  test("is dropped when a sibling goes or comes, and kept when only the text changes", async () => {
    const CSS = `body{margin:0} img{width:100%} .row{display:flex} .row>main{flex:1} aside{width:50%}
      .grid{display:grid;grid-template-columns:1fr 3fr} .a .b{width:200px}
      .prose{display:grid;grid-template-columns:1fr min(300px,100%) 1fr} .prose>*{grid-column:2}`;
    const pages = (isLater) => ({
      "aside.njk": documentOf(
        `<div class="row"><main>${PICTURE}</main>${isLater ? "" : "<aside>A</aside>"}</div>`,
        CSS,
      ),
      "grid.njk": documentOf(`<div class="grid">${isLater ? "<p>A</p>" : ""}<div>${PICTURE}</div></div>`, CSS),
      "selector.njk": documentOf(
        `<div class="a"><div class="b">${PICTURE}</div></div>`,
        isLater ? CSS.replace(".a .b", ".a.b") : CSS,
      ),
      "prose.njk": documentOf(
        `<div class="prose"><div>${PICTURE}</div>${"<p>Words.</p>".repeat(isLater ? 5 : 2)}</div>`,
        CSS,
      ),
    });
    const paths = ["/aside/", "/grid/", "/selector/", "/prose/"];
    const site = new Site({ "a.jpg": PHOTO, ...pages(false) }, OPTIONS);
    await site.build();
    await succeeds(audit(site, "--write"));
    await site.build();
    assert.deepEqual(
      paths.map((path) => sizesOn(site, path)),
      ["50vw", "25vw", "200px", "300px"],
    );
    site.write(pages(true));
    const { log } = await compareWithUnmeasured(site, paths);
    assert.deepEqual(
      paths.map((path) => sizesOn(site, path)),
      ["100vw", "100vw", "100vw", "300px"],
    );
    assert.match(log, /3 pictures would gain/);
  });

  test("is never made of a layout that a script, the window's height or a hidden sibling widens", async () => {
    const page = (css, more = "") =>
      documentOf(`<div><main>${PICTURE}</main>${more}</div>`, `body{margin:0}img{width:100%}${css}`);
    const pages = {
      script: page("main{width:80%}.js main{width:200px}", '<script>document.body.className = "js"</script>'),
      tall: page("main{width:clamp(200px,300vh - 3000px,100%)}"),
      sibling: page(
        "div{display:flex}main{flex:1}aside{width:70%}@media (orientation:portrait){aside{display:none}}",
        "<aside></aside>",
      ),
      text: page("div{display:flex}main{flex:1}", `<nav>${"Words ".repeat(5)}</nav>`),
    };
    const site = new Site(
      { "a.jpg": PHOTO, ...Object.fromEntries(Object.entries(pages).map(([name, html]) => [`${name}.njk`, html])) },
      OPTIONS,
    );
    await site.build();
    await succeeds(audit(site, "--write"));
    site.write({ "text.njk": pages.text.replaceAll("Words ", "") });
    const paths = Object.keys(pages).map((name) => `/${name}/`);
    const { log } = await compareWithUnmeasured(site, paths);
    assert.deepEqual(
      paths.map((path) => sizesOn(site, path)),
      ["100vw", "100vw", "100vw", "100vw"],
    );
    assert.doesNotMatch(log, /would gain/);
  });

  test("makes no picture softer, after random edits to the CSS and the templates", async () => {
    const CSS = `body{margin:0} figure{margin:0} img{width:100%} .page{display:flex;gap:16px;max-width:900px}
      main{flex:1;min-width:0} aside{width:40%} .cards{display:grid;grid-template-columns:repeat(auto-fit,minmax(90px,1fr))}
      .post .lead{max-width:20rem}`;
    const figure = (name) => `{% respfigure "/${name}.jpg", "A" %}{% endrespfigure %}`;
    const BODY = `<div class="page"><main class="post"><div class="lead">${figure("a")}</div>
      <div class="cards">${["b", "c", "d"].map(figure).join("")}</div></main><aside>${figure("e")}</aside></div>`;

    const rule = fc
      .tuple(
        fc.constantFrom(
          "",
          "@media (min-width:800px)",
          "@media (orientation:portrait)",
          "@supports (display:grid)",
          "@layer site",
        ),
        fc.constantFrom(
          "html",
          ".page",
          "main",
          "aside",
          ".cards",
          ".post .lead",
          "figure",
          "figure:first-child",
          "main:has(.cards)",
          "img",
        ),
        fc.constantFrom(
          ...[
            "max-width:none",
            "width:10%",
            "width:90vw",
            "display:block",
            "display:none",
            "flex:4",
            "flex-direction:column",
            "font-size:200%",
          ],
          ...[
            "grid-template-columns:1fr",
            "grid-column:span 2",
            "margin:0 -30px",
            "position:absolute",
            "color:red",
            "gap:0",
            "order:-1",
          ],
        ),
      )
      .map(([condition, selector, declaration]) => [
        "/**/",
        condition ? `${condition}{${selector}{${declaration}}}/**/` : `${selector}{${declaration}}/**/`,
      ]);
    const replacement = fc.constantFrom(
      [/<aside>.*<\/aside>/s, ""],
      [figure("c") + figure("d"), ""],
      [figure("b"), `<p>Words</p>${figure("b")}`],
      ['class="post"', 'class="note"'],
      ['<div class="lead">', '<h1>A title</h1><div class="lead">'],
      ['<div class="page">', '<div class="page" style="max-width:none">'],
      [".post .lead{", ".post.lead{"],
      ["900px", "1400px"],
    );
    const seed = Number(process.env.SEED ?? 20261231);
    const edits = fc.sample(fc.array(fc.oneof(rule, rule, replacement), { minLength: 1, maxLength: 3 }), {
      seed,
      numRuns: Number(process.env.RUNS ?? 24),
    });

    const original = documentOf(BODY, `${CSS}/**/`);
    // Under one URL, Chromium would take a larger file that it has loaded for another picture.
    const photos = Object.fromEntries([..."abcde"].map((name) => [`${name}.jpg`, PHOTO]));
    const site = new Site({ ...photos, "index.njk": original }, OPTIONS);
    await site.build();
    await succeeds(audit(site, "--write"));
    for (const [index, list] of edits.entries())
      site.write({ [`${index}.njk`]: list.reduce((html, [from, to]) => html.replace(from, to), original) });
    const paths = ["/", ...edits.map((_, index) => `/${index}/`)];
    const screens = [
      { width: 820, height: 1180, density: 2 },
      { width: 1440, height: 900, density: 1 },
    ];
    await compareWithUnmeasured(site, paths, `with seed ${seed}\n${measurementsOf(site)}`, screens);
    // The test would prove nothing if every edit dropped the measurements, or none did.
    const kept = paths.filter((path) => !/^(auto, )?100vw$/.test(sizesOn(site, path))).length;
    assert.ok(kept > 2 && kept < paths.length - 2, `${kept} of ${paths.length} pages kept them`);
  });
});
