import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { describe, test } from "node:test";
import { NEEDS_BROWSER } from "../../helpers/browser.js";
import { documentOf } from "../../helpers/html.js";
import { grainy } from "../../helpers/images.js";
import { assertNoSofter, audit, compareWithUnmeasured, measurementsOf, seenOn } from "../../helpers/measuring.js";
import { Site, succeeds } from "../../helpers/site.js";

const SHAPES = { wide: [2000, 700], tall: [1000, 1300], small: [500, 300] };
const PHOTOS = {};
for (const [name, size] of Object.entries(SHAPES))
  PHOTOS[`${name}.jpg`] = await grainy(...size)
    .jpeg()
    .toBuffer();

const picture = (name) => `{% picture "/${name}.jpg", "A" %}`;
const TEXT = `<p>${"Some words to read. ".repeat(150)}</p>\n\n`;
const COLUMN = "(max-width: 752px) calc(100vw - 32px), 720px";

describe("audit --write", NEEDS_BROWSER, () => {
  test("a blog that is measured once passes the audit, and so does next month's post", async () => {
    const CSS = `body{margin:0} figure{margin:0} .column{max-width:720px;margin:auto;padding:0 16px}
      .cards{display:grid;grid-template-columns:repeat(auto-fit,minmax(160px,1fr));align-items:start}`;
    const post = (cover, body) => `---\nlayout: post.njk\ntags: post\ncover: ${cover}\n---\n${body}`;
    const site = new Site(
      {
        ...PHOTOS,
        "site.css": CSS,
        "_includes/base.njk": `<!doctype html><link rel="stylesheet" href="{{ '/site.css' | url }}">
          <body class="page-{{ page.fileSlug }}">{{ content | safe }}</body>`,
        "_includes/post.njk": `---\nlayout: base.njk\n---\n<article class="column">
          {% if cover %}{% respfigure cover, "A" %}{% endrespfigure %}{% endif %}{{ content | safe }}</article>`,
        // No picture in its text fills the column.
        "one.md": post("/tall.jpg", `${TEXT}![A](/small.jpg)`),
        "two.md": post("", "![A](/small.jpg)"),
        "index.njk": `---\nlayout: base.njk\n---\n<div class="cards">
          ${["wide", "tall", "wide"].map((name) => `<a href="/">${picture(name)}</a>`).join("")}</div>
          <div style="height:900px"></div><div class="cards">{% for post in collections.post %}<div>{{ post.content | safe }}</div>{% endfor %}</div>`,
      },
      {
        options: { markdown: true, formats: "jpeg" },
        // The page that is measured is then not the one that the plugin saw.
        before: `eleventyConfig.addPassthroughCopy("site.css");
          eleventyConfig.addTransform("wrap", (html) => html.replace(/<figure>.*<\\/figure>/s, "<section>$&</section>"));`,
      },
    );
    await site.build("--pathprefix=blog");
    const before = await seenOn(site, ["/", "/one/"]);
    const failing = await audit(site, "_site", "/one/").exited;
    assert.equal(failing.code, 1);
    assert.match(failing.log, /late +tall\.jpg is lazy, and the largest paint of \/one\/ \(\.\/one\.md\)/);
    assert.match(
      failing.log,
      /fix +run "npx eleventy-figure audit _site --write" and build again, or write priority=true/,
    );

    const { log } = await succeeds(audit(site, "--write"));
    assert.match(log, /Opening page 1 of 3.*Wrote figure-measurements\.json: 4 picture positions, from 3 of 3 pages/s);
    const stored = measurementsOf(site);
    assert.doesNotMatch(stored, /\.jpg|page-one/);
    assert.doesNotMatch((await site.build("--pathprefix=blog")).log, /Warning/);
    assertNoSofter(before, await seenOn(site, ["/", "/one/"]));
    const loadings = (path) =>
      site
        .page(path)
        .all("img")
        .map(({ attrs }) => attrs.fetchpriority ?? attrs.loading);
    assert.deepEqual(["/", "/one/", "/two/"].map(loadings), [
      ["eager", "high", "eager", "lazy", "lazy"],
      ["high", "lazy"],
      ["high"],
    ]);
    for (const globs of [[], ["_site", "/two/"]]) {
      await succeeds(audit(site, ...globs, "--write"));
      assert.equal(measurementsOf(site), stored);
    }

    site.write({ "three.md": post("/wide.jpg", `${TEXT}![A](/wide.jpg)`) });
    assert.doesNotMatch((await site.build("--pathprefix=blog")).log, /Warning/);
    assert.deepEqual(
      site
        .page("/three/")
        .all("img")
        .map((img) => [img.attrs.sizes, img.attrs.loading]),
      [
        [COLUMN, "eager"],
        [`auto, ${COLUMN}`, "lazy"],
      ],
    );
    assert.match(
      (await succeeds(audit(site, "_site", "!/"))).stdout,
      /^\d figures in \d layouts: none past a threshold\.\n$/,
    );

    site.write({ "site.css": CSS.replace("720px", "900px") });
    assert.match((await site.build()).log, /\d pictures would gain from a new measuring/);
    await succeeds(audit(site, "_site", "_site/three/index.html", "--write"));
    assert.deepEqual(Object.keys(JSON.parse(measurementsOf(site)).places), Object.keys(JSON.parse(stored).places));
    await site.build();
    assert.equal(site.page("/three/").all("img")[0].attrs.sizes, "(max-width: 932px) calc(100vw - 32px), 900px");
  });

  test("boxes that crop, limit, share or hide their pictures keep their size, and get sharp files", async () => {
    const CSS = `body{margin:0} .hero img{width:100%;height:40vh;object-fit:cover}
      .team img{width:150px;height:200px;object-fit:cover} .low img{max-height:30vh;width:auto}
      .mosaic{display:grid;grid-template-columns:repeat(4,1fr)} .mosaic>:first-child{grid-column:span 3}
      .row{display:flex} .desk{display:none} @media(min-width:900px){.desk{display:block;width:90%}}
      .sized{max-width:500px} [data-size="half"]{width:50%}`;
    // Under one URL, Chromium would take a larger file that it has loaded for another picture.
    const copies = {};
    const copyOf = (shape) => {
      const name = shape + Object.keys(copies).length;
      copies[`${name}.jpg`] = PHOTOS[`${shape}.jpg`];
      return picture(name);
    };
    const box = (name, ...shapes) => `<div class="${name}">${shapes.map(copyOf).join("")}</div>`;
    const page = (extra) =>
      documentOf(
        [
          box("desk", "wide"),
          box("hero", "wide"),
          box("team", "tall", ...extra),
          box("low", "tall", ...extra),
          box("mosaic", "wide", "wide", "wide", ...extra),
          box("row", "wide", "small"),
          '<div class="sized"><img src="/wide.jpg" width="1000" alt="A"></div>',
          `<div data-size="half">${copyOf("wide")}</div><div data-size="whole">${copyOf("wide")}</div>`,
        ].join(""),
        CSS,
      );
    const site = new Site(
      { ...PHOTOS, "index.njk": page([]), ...copies },
      { options: { html: true, formats: "jpeg" } },
    );
    await site.build();
    await succeeds(audit(site, "--write"));
    assert.match(measurementsOf(site), /"width": "\(max-width: 899px\) hidden, 90vw"/);
    site.write({ "index.njk": page(["wide"]), ...copies });
    const { measured } = await compareWithUnmeasured(site, ["/"]);
    for (const { drawn, density, file, src, label } of measured) {
      const largest = Math.min(1920, SHAPES[/\/([a-z]+)\d*-\d+-/.exec(src)[1]][0]);
      assert.ok(file + 1 >= Math.min(drawn * density, largest), `${label} is soft with ${file} px`);
    }

    const [desk, hero, , teamWide, , , , second, , fourth] = site
      .page()
      .all("img")
      .map(({ attrs }) => attrs);
    assert.deepEqual([desk.loading, desk.fetchpriority], ["lazy", "high"]);
    assert.match(hero.sizes, /^max\(100vw, 114\.\d+vh\)$/);
    assert.match(teamWide.sizes, /^571\.\dpx$/);
    assert.equal(fourth.sizes, second.sizes);
  });

  test("a few pages stand for the rest, and a page whose style sheet is missing is not measured", async () => {
    const page = (css, body) => documentOf(`<main>${body}</main>`, `body{margin:0}main{${css}}`);
    const site = new Site(
      {
        ...PHOTOS,
        "posts.njk": `---\npagination: { data: numbers, size: 1, alias: number }\npermalink: "posts/{{ number }}/"\n---\n${page("width:300px", picture("wide"))}`,
        "_data/numbers.json": Array.from({ length: 200 }, (_, index) => index),
        "about.njk": page("width:100px", picture("wide")),
        "broken.njk": documentOf(`<link rel="stylesheet" href="/css/gone.css"><aside>${picture("wide")}</aside>`),
      },
      { options: { formats: "jpeg", cacheDir: false } },
    );
    await site.build();
    const alone = await audit(site, "_site", "broken", "--write").exited;
    assert.deepEqual([alone.code, existsSync(site.path("figure-measurements.json"))], [2, false]);
    assert.match((await audit(site, "_site", "/none/*").exited).log, /No page with a figure matches \/none\/\*/);
    const { log } = await succeeds(audit(site, "--write"));
    assert.match(log, /the style sheet \/css\/gone\.css was a 404 on \/broken\/\. They were not measured/);
    assert.match(log, /1 picture position, from 2 of 202 pages/);
    await site.build();
    const sizes = ["/posts/150/", "/about/", "/broken/"].map((path) => site.page(path).one("img").attrs.sizes);
    assert.deepEqual(sizes, ["300px", "100px", "100vw"]);
    const { pages, passed } = JSON.parse((await succeeds(audit(site, "_site", "!/broken/", "--json"))).stdout);
    assert.deepEqual([pages, passed], [{ found: 201, opened: 2 }, true]);
  });

  test("a style sheet that a host would not find is named, and the file that it means is measured", async () => {
    const linking = (href, head = "") =>
      `<!doctype html>${head}<link rel="stylesheet" href="${href}"><main>${picture("small")}</main>`;
    const files = { ...PHOTOS, "posts/base.njk": linking("base.css", '<base href="/my blog/">') };
    const links = {
      base: undefined,
      prefixed: "/my%20blog/prefixed.css?v=2",
      upwards: "../../upwards.css",
      bare: "/bare.css",
      beside: "beside.css",
      deeper: "/my blog/css/deeper.css",
    };
    for (const [name, href] of Object.entries(links)) {
      files[`_site/${name}.css`] = "main{width:200px}";
      if (href) files[`posts/${name}.njk`] = linking(href);
    }
    const site = new Site(files, { options: { formats: "jpeg" } });
    await site.build("--pathprefix=my blog");
    const { log } = await succeeds(audit(site, "--write"));
    const named = [...log.matchAll(/sheet (\S+) will be a 404 on (\S+)\. (\S+) was used/g)].map((all) => all.slice(1));
    assert.deepEqual(named, [
      ["/bare.css", "/posts/bare/", "/my%20blog/bare.css"],
      ["/my%20blog/posts/beside/beside.css", "/posts/beside/", "/my%20blog/beside.css"],
      ["/my%20blog/css/deeper.css", "/posts/deeper/", "/my%20blog/deeper.css"],
    ]);
    await site.build("--pathprefix=my blog");
    assert.equal(site.page("/posts/bare/").one("img").attrs.sizes, "200px");
  });

  test("the folders in an image service's URLs are not taken for the site's prefix", async () => {
    const page = `<!doctype html><link rel="stylesheet" href="/site.css"><main>${picture("wide")}</main>`;
    const site = new Site(
      { ...PHOTOS, "index.njk": page, "_site/site.css": "main{width:200px}" },
      { options: { cdn: "ipx" } },
    );
    await site.build();
    assert.match(site.page("/").one("img").attrs.src, /^\/_ipx\//);
    assert.doesNotMatch((await succeeds(audit(site, "--write"))).log, /404/);
  });
});
