import assert from "node:assert/strict";
import { symlinkSync } from "node:fs";
import { describe, test } from "node:test";
import { inTab, NEEDS_BROWSER, serveFolder } from "../helpers/browser.js";
import { workshop } from "../helpers/figures.js";
import { outline, parse } from "../helpers/html.js";
import { CAR } from "../helpers/images.js";
import { built, Site } from "../helpers/site.js";

const RUN = "document.title='ran'";
const CODE = [
  ...["onload", "ONLOAD", "x-init", ":title", "@html", "hx-on:load", "data-hx-on-load", "webc:type", "is"].map(
    (name) => ({
      attributes: { img: { [name]: RUN } },
    }),
  ),
  { attributes: JSON.stringify({ figure: { onmouseover: RUN } }) },
  ...[
    `<script>${RUN}</script>`,
    `<img src="x" onerror="${RUN}">`,
    `<a href="java&#9;script:${RUN}">Link</a>`,
    `<svg><g onload="${RUN}"></g></svg>`,
    `<iframe srcdoc="x"></iframe>`,
    `<!-- --!><script>${RUN}</script>`,
    `<template><b onclick="${RUN}"></b></template>`,
    `<b :title="${RUN}">B</b>`,
  ].map((html) => ({ "caption-html": html })),
];

const queryOf = (fields) =>
  Object.entries(fields)
    .map(
      ([name, value]) =>
        `figure:${name}=${encodeURIComponent(typeof value === "string" ? value : JSON.stringify(value))}`,
    )
    .join("&")
    .replace(/[()]/g, escape);

const STRICT_MARKDOWN = { after: 'eleventyConfig.amendLibrary("md", (md) => md.set({ html: false }));' };

test("a data item cannot bring code, in any syntax", async () => {
  const rows = CODE.map((fields, index) => ({ src: `/car.jpg#${index}`, alt: "", ...fields }));
  const pages = {
    "a.njk": "{% for row in rows %}{% respfigure row %}{% endrespfigure %}{% endfor %}",
    "a.liquid": "{% for row in rows %}{% respfigure row %}{% endrespfigure %}{% endfor %}",
    "a.webc": '<eleventy-figure webc:for="row of rows" @attributes="row"></eleventy-figure>',
    "b.webc": '<my-figure webc:for="row of rows" @attributes="row"></my-figure>',
    "a.md": CODE.map((fields, index) => `![](/car.jpg?${queryOf(fields)}#${index})`).join("\n\n"),
    "a.html": CODE.map((fields, index) => `<img alt="" src="/car.jpg?${queryOf(fields)}#${index}">`).join(""),
  };
  for (const [name, page] of Object.entries(pages)) {
    const files = {
      "car.jpg": CAR,
      "_data/rows.json": rows,
      "_components/my-figure.webc": "<eleventy-figure @attributes></eleventy-figure>",
    };
    const log = await new Site(
      { ...files, [name]: page },
      { webc: true, options: { html: true, markdown: true } },
    ).failure();
    for (const index of CODE.keys())
      assert.match(log, new RegExp(`car\\.jpg#${index}: .*\\[unsafe-value\\]`), `${name} ${index} ${log}`);
  }
  const { figures, save } = workshop();
  for (const fields of CODE)
    await assert.rejects(figures.html({ src: save(CAR), alt: "", ...fields }), { code: "unsafe-value" });
});

test("a data item's ordinary markup stays, and cannot reach out of its caption", async () => {
  const { figures, save } = workshop({ widths: [20] });
  const captionOf = async (captionHtml) =>
    outline(
      parse(`<main>${await figures.html({ src: save(CAR), alt: "", captionHtml })}<i>After</i></main>`).one("main"),
    ).slice(5);
  assert.deepEqual(await captionOf('By <a href="/ann" rel="author">Ann</a>'), [
    "figcaption",
    'a href=/ann rel=author "Ann"',
    'i "After"',
  ]);
  for (const html of [`A<img src=x onerror="${RUN}" `, `A<body onload="${RUN}">`, "A</main>", "A<!-- <b> -->"])
    assert.deepEqual(await captionOf(html), ['figcaption "A"', 'i "After"'], html);
});

test("a template and the config can set event handlers", async () => {
  const site = await built(
    {
      "car.jpg": CAR,
      "_data/row.json": { src: "/car.jpg", alt: "" },
      "_components/my-figure.webc": "<eleventy-figure @attributes></eleventy-figure>",
      "a.njk":
        '{% picture row, attributes={ img: { onload: "f()" } } %}{% picture row, preset="fade" %}<img src="/car.jpg" alt="" onload="f()">',
      "b.webc": `<my-figure src="/car.jpg" alt="" :attributes="({ img: { onload: 'f()' } })"></my-figure>`,
    },
    {
      webc: true,
      options: { html: true, widths: [20], presets: { fade: { attributes: { img: { onload: "f()" } } } } },
    },
  );
  const images = [...site.page("/a/").all("img"), site.page("/b/").one("img")];
  assert.deepEqual(
    images.map(({ attrs }) => attrs.onload),
    ["f()", "f()", "f()", "f()"],
  );
});

for (const option of ["markdown", "html"])
  describe(`Markdown with html: false, under the ${option} option`, () => {
    const setup = { ...STRICT_MARKDOWN, options: { [option]: true, widths: [20] } };

    test("shows caption-html as text, and nothing runs", NEEDS_BROWSER, async (context) => {
      const html = `<script>${RUN}</script><b>Bold</b>`;
      const site = await built(
        { "car.jpg": CAR, "index.md": `![x](/car.jpg?${queryOf({ "caption-html": html })})` },
        setup,
      );
      const server = await serveFolder(site.path("_site"));
      context.after(() => server.close());
      const seen = await inTab({}, async (tab) => {
        await tab.goto(server.origin);
        return [await tab.title(), await tab.textContent("figcaption")];
      });
      assert.deepEqual(seen, ["", html]);
    });

    test("cannot set attributes", async () => {
      const page = `![x](/car.jpg?${queryOf({ attributes: { img: { style: "position:fixed" } } })})`;
      assert.match(await new Site({ "car.jpg": CAR, "index.md": page }, setup).failure(), /cannot set attributes/);
    });
  });

test("content and data items read no hidden folder outside the input folder, unless roots names it", async () => {
  const setup = (roots) => ({
    config: { dir: { input: "src" } },
    options: { markdown: true, html: true, css: true, widths: [20], roots },
  });
  const site = new Site(
    {
      ".secret/a.jpg": CAR,
      "src/.attachments/b.jpg": CAR,
      "src/car.jpg": CAR,
      "src/_data/row.json": { src: "a.jpg", imgDir: ".secret", alt: "" },
      "src/own.md": '![](/.attachments/b.jpg) {% picture "/.secret/a.jpg", "" %}',
    },
    setup([]),
  );
  symlinkSync(site.path(".secret"), site.path("src/linked"), "junction");
  await site.build();
  const refused = {
    "src/a.md": "![](/.secret/a.jpg)",
    "src/b.md": "![](../%2Esecret/a.jpg)",
    "src/c.md": "![](car.jpg?figure:dark-src=/.SECRET/a.jpg)",
    "src/d.html": '<img src="linked/a.jpg" alt="">',
    "src/e.njk": "{% picture row %}",
    "src/f.html": '<style>a { background: url("/.secret/a.jpg?width=20") }</style>',
  };
  for (const [name, page] of Object.entries(refused)) {
    site.write({ [name]: page });
    assert.match(await site.failure(), /is hidden, and outside the input folder.*\[outside-roots\]/, name);
    site.remove(name);
  }
  site.write(refused);
  site.configure(setup([".secret"]));
  await site.build();
});
