import assert from "node:assert/strict";
import { test } from "node:test";
import { documentOf } from "../helpers/html.js";
import { CAR } from "../helpers/images.js";
import { built } from "../helpers/site.js";

test("what is added to the head lands in the head, whatever its text looks like", async () => {
  const HERO = '{% picture "/car.jpg", "Car", priority=true, widths=[50, 60] %}';
  const JSON_LD = '{"headline":"The <body> element, and </head>"}';
  const HEADS = [
    `<!doctype html><html><head><script type="application/ld+json">${JSON_LD}</script></head><body>`,
    `<!doctype html><!-- </head><body> --><html data-a='>'><head><title></head> <body></title><meta content="<body>"></head><body>`,
    `<!doctype html><meta charset="utf-8"><noscript><img src="x"></noscript><template><p></p></template><style>/* <body> */</style>`,
    `<?xml version="1.0"?><HTML><HEAD><script>"<body>"</script></HEAD ><BODY>`,
  ];
  const site = await built({
    "car.jpg": CAR,
    ...Object.fromEntries(HEADS.map((head, index) => [`${index}.njk`, head + HERO])),
  });
  for (const [index, head] of HEADS.entries()) {
    const written = site.text(`/${index}/`);
    const added = /<style>@layer figure.*?<\/style>|<link rel="preload".*?>/gs;
    assert.equal(written.replace(added, "").replace(/<picture>.*/s, ""), head);
    const names = site
      .page(`/${index}/`)
      .one("head")
      .children.map(({ name }) => name);
    assert.deepEqual([names.includes("style"), names.at(-1)], [true, "link"], head);
  }
  assert.equal(site.page("/0/").one("script").text, JSON_LD);
});

test("the rules never push a late <meta charset> out of the first 1,024 bytes, and still come first in the cascade", async () => {
  const head = '<!doctype html><link rel="stylesheet" href="/a.css"><meta charset="utf-8">';
  const site = await built({ "car.jpg": CAR, "index.njk": `${head}{% picture "/car.jpg", "", width=50 %}` });
  assert.ok(site.text().indexOf("<meta charset") < 1000);
  const [first, , , sheet] = site.page().one("head").children;
  assert.deepEqual([first.text, sheet.text.includes("max-width: 100%")], ["@layer figure;", true]);
});

test("a media query from content cannot break out of the style rules", async () => {
  const hostile = "x{}</style><script>alert(1)</script>";
  const sources = [hostile, "(a){}body{color:red}"].map(
    (media, index) => `<source media="${media}" srcset="/car.jpg" width="${20 + index}">`,
  );
  const picture = `<picture>${sources.join("")}<img src="/car.jpg" alt="" figure:widths="50, 60"></picture>`;
  const site = await built({ "car.jpg": CAR, "index.njk": documentOf(picture) }, { options: { html: true } });
  assert.equal(site.page().all("source")[0].attrs.media, hostile);
  assert.equal(site.page().all("script").length, 0);
  assert.doesNotMatch(site.page().one("head").text, /alert|color/);
});

test("styles: link writes nothing inline, and its file follows pathPrefix", async () => {
  const body = '{% picture "/car.jpg", "", placeholder="blur" %}<img src="/car.jpg" alt="" width="50%">';
  const site = await built(
    { "car.jpg": CAR, "index.njk": documentOf(body) },
    {
      options: { styles: "link", html: true },
      config: { pathPrefix: "/blog/" },
      imports: 'import { HtmlBasePlugin } from "@11ty/eleventy";',
      after: "eleventyConfig.addPlugin(HtmlBasePlugin);",
    },
  );
  assert.doesNotMatch(site.text(), /<style|\sstyle=/);
  const { href } = site.page().one("link").attrs;
  assert.match(href, /^\/blog\/img\/figure-\w+\.css$/);
  assert.match(site.text(href.slice("/blog".length)), /\{ background:url\(data:.*\{ width: 50% \}/s);
});
