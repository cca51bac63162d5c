import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { candidatesOf, documentOf } from "../helpers/html.js";
import { assertColours, assertFilesMatch, BLUE, CAR, flat, GREEN, RED } from "../helpers/images.js";
import { serve } from "../helpers/server.js";
import { built } from "../helpers/site.js";

const [red, green, blue] = await Promise.all([RED, GREEN, BLUE].map((colour) => flat(colour).jpeg().toBuffer()));
const OWN_LIBRARY = {
  imports: 'import markdownIt from "markdown-it";',
  before: 'const md = markdownIt({ html: true }); eleventyConfig.setLibrary("md", md);',
};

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
    const added = /<style>@layer figure.*?<\/style>|<link rel="preload".*?>/g;
    assert.equal(written.replace(added, "").replace(/<picture>.*/s, ""), head);
    const names = site
      .page(`/${index}/`)
      .one("head")
      .children.map(({ name }) => name);
    assert.deepEqual(names.slice(-2), ["style", "link"], head);
  }
  assert.equal(site.page("/0/").one("script").text, JSON_LD);
});

test("the rules never push a late <meta charset> out of the first 1,024 bytes, and still come first in the cascade", async () => {
  const head = '<!doctype html><link rel="stylesheet" href="/a.css"><meta charset="utf-8">';
  const site = await built({ "car.jpg": CAR, "index.njk": `${head}{% picture "/car.jpg", "", width=50 %}` });
  assert.ok(site.text().indexOf("<meta charset") < 1000);
  const [first, , , sheet] = site.page().one("head").children;
  assert.deepEqual([first.text, sheet.text.includes("max-width:100%")], ["@layer figure;", true]);
});

test("a media query or sizes from data cannot break out of the style rules", async () => {
  const hostile = "x{}</style><script>alert(1)</script>";
  const site = await built({
    "car.jpg": CAR,
    "_data/entries.json": [
      { media: hostile, widths: [20, 30] },
      { media: "(a){}body{color:red}", widths: [20, 40] },
      { widths: [50, 60] },
    ],
    "index.njk": documentOf('{% picture "/car.jpg", "", widths=entries %}'),
  });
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
  assert.match(site.text(href.slice("/blog".length)), /\{background:url\(data:.*\{width:50%\}/);
});

test("an eager image never has sizes=auto", async () => {
  const site = await built(
    {
      "car.jpg": CAR,
      "index.njk": `{% picture "/car.jpg", "", priority=true %}{% picture "/car.jpg", "", priority=true, sizes="AUTO" %}
        <img src="/car.jpg" alt="" loading="eager" sizes="auto,30vw">`,
    },
    { options: { html: true, sizes: "auto, 50vw", widths: [50, 60] } },
  );
  for (const name of ["img", "source"])
    assert.deepEqual(
      site
        .page()
        .all(name)
        .map(({ attrs }) => attrs.sizes),
      ["50vw", "100vw", "30vw"],
    );
});

test("a fragment stays on src, unless it is part of the file's name", async () => {
  const site = await built(
    {
      "car.jpg": CAR,
      "no#1.jpg": CAR,
      "icons.svg": '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>',
      "index.md": `![](./car.jpg#night) ![](car.jpg?v=1#a,b) <img src="icons.svg#one" alt=""> {% picture "no#1.jpg", "" %}
        <img src="car.jpg#dark" srcset="car.jpg 2x" alt=""> {% picture "no%231.jpg#day", "" %}`,
    },
    { options: { markdown: true, html: true, widths: [50] } },
  );
  const fragments = site
    .page()
    .all("img")
    .map(({ attrs }) => new URL(attrs.src, "http://site").hash);
  assert.deepEqual(fragments, ["#night", "#a%2Cb", "#one", "", "#dark", "#day"]);
});

test("a remote SVG keeps its own size, with files for dense screens", async (t) => {
  const host = await serve(t, (_, response) =>
    response.end('<svg xmlns="http://www.w3.org/2000/svg" width="90" height="20"><rect width="90" height="20"/></svg>'),
  );
  const page = `![Badge](${host.url}/badge.svg) {% picture "${host.url}/badge.svg", "Badge" %}`;
  for (const [widths, descriptors] of [
    [undefined, "1x,2x,3x"],
    [[400], "400w"],
  ]) {
    const site = await built({ "index.md": page }, { options: { markdown: true, widths } });
    for (const img of site.page().all("img"))
      assert.deepEqual(
        [
          img.attrs.width,
          img.attrs.height,
          candidatesOf(img)
            .map(({ descriptor }) => descriptor)
            .join(),
        ],
        ["90", "20", descriptors],
      );
    await assertFilesMatch(site.page(), (url) => site.file(url));
  }
});

test("counting pixels are left as written, and not fetched if their tag shows what they are", async (t) => {
  const pixel = await flat(RED, 1, 1).gif().toBuffer();
  const host = await serve(t, (_, response) => response.end(pixel));
  const tags = [
    `<img src="${host.url}/a?id=1" width="1" height="1">`,
    `<noscript><div><img src="${host.url}/b" alt=""></div></noscript>`,
    `<img src="${host.url}/c" style="width: 1px; height: 1px">`,
    `<img src="${host.url}/d" style="display:none">`,
    `<img src="${host.url}/e" width=0 height=0>`,
    `<img src="${host.url}/unmarked">`,
  ].join("");
  const site = await built(
    { "a.njk": tags, "b.md": `![](${host.url}/unmarked) <noscript>![](${host.url}/f)</noscript>` },
    { options: { html: true, markdown: true } },
  );
  assert.equal(site.text("/a/"), tags);
  assert.equal(
    site.text("/b/"),
    `<p><img src="${host.url}/unmarked" alt=""> <noscript><img src="${host.url}/f" alt=""></noscript></p>\n`,
  );
  assert.deepEqual([host.requests.map(({ url }) => url), site.list("_site/img")], [["/unmarked"], []]);
  assert.doesNotMatch(site.log, /Warning/);
});

test("video and audio go to the site's own image rule", async () => {
  const site = await built(
    {
      "index.md":
        '![clip](./v.mp4 "Title")\n\n![song](a.MP3?v=1#t=2) ![far](https://example.invalid/v.webm)\n\n<img src="v.mov" alt="">',
    },
    {
      ...OWN_LIBRARY,
      options: { markdown: true, html: true },
      after: `md.renderer.rules.image = (tokens, index) => '<video src="' + tokens[index].attrGet("src") + '"></video>';`,
    },
  );
  assert.deepEqual(
    site
      .page()
      .all("video")
      .map(({ attrs }) => attrs.src),
    ["./v.mp4", "a.MP3?v=1#t=2", "https://example.invalid/v.webm"],
  );
  assert.equal(site.page().one("img").attrs.src, "v.mov");
});

test("the site's own md.render finds an image beside the page, from any kind of helper", async () => {
  const TEXT = "![](./b.jpg)";
  const PAGES = {
    "filter.njk": `{{ "${TEXT}" | md | safe }}`,
    "async.njk": `{{ "${TEXT}" | later | safe }}`,
    "paired.njk": `{% note %}${TEXT}{% endnote %}`,
    "liquid.liquid": `{{ "${TEXT}" | later }}`,
    "script.11ty.js": `export default function () { return this.md("${TEXT}"); }`,
    "component.webc": `<p @raw="md('${TEXT}')"></p>`,
    "summary.njk": `---\nsummary: "${TEXT}"\nlayout: summary.njk\n---`,
  };
  const inFolder = (folder, image) => ({
    [`${folder}/b.jpg`]: image,
    ...Object.fromEntries(Object.entries(PAGES).map(([name, text]) => [`${folder}/${name}`, text])),
  });
  const site = await built(
    {
      "b.jpg": red,
      "_includes/summary.njk": "{{ summary | md | safe }}",
      ...inFolder("one", green),
      ...inFolder("two", blue),
    },
    {
      ...OWN_LIBRARY,
      webc: true,
      options: { markdown: true, widths: [50] },
      after: `eleventyConfig.addFilter("md", (text) => md.render(text));
        eleventyConfig.addPairedShortcode("note", (text) => md.render(text));
        eleventyConfig.addFilter("later", async (text) => { await new Promise((resolve) => setTimeout(resolve, 5)); return md.render(text); });`,
    },
  );
  for (const name of Object.keys(PAGES).map((file) => file.split(".")[0])) {
    await assertColours(site, `/one/${name}/`, [GREEN]);
    await assertColours(site, `/two/${name}/`, [BLUE]);
  }
  assert.doesNotMatch(site.log, /Warning/);
});

describe("in a listing", () => {
  const COVERS = { "cover.jpg": red, "a/cover.jpg": green, "b/cover.jpg": blue };
  const OPTIONS = { options: { html: true, widths: [50] } };
  const posts = (extension, body, data = "") =>
    Object.fromEntries(
      ["a", "b"].map((name) => [
        `${name}/index.${extension}`,
        `---\ntags: post\ndate: 2020-01-01\n${data}\n---\n${body}`,
      ]),
    );
  const BODIES = {
    Markdown: posts("md", "![](./cover.jpg)"),
    "a path from data": posts("njk", '<img alt="" src={{ cover }} />', "cover: cover.jpg"),
    "a picture": posts(
      "html",
      '<picture><source type="image/png" srcset="cover.jpg"><img src="./cover.jpg" alt></picture>',
    ),
    "the figure tag": posts("html", '<eleventy-figure src="./cover.jpg" alt=""></eleventy-figure>'),
    drafts: posts("md", "![](./cover.jpg)", "permalink: false"),
  };
  for (const [name, files] of Object.entries(BODIES)) {
    test(`identical posts each show their own image: ${name}`, async () => {
      const site = await built(
        {
          ...COVERS,
          ...files,
          "index.njk":
            '{% for post in collections.post | reverse %}{{ post.content | safe }}{% endfor %}<img src="./cover.jpg" alt="">',
          "feed.njk":
            "---\npermalink: feed.json\n---\n{% for post in collections.post %}{{ post.content | dump | safe }}{{ post.content }}{% endfor %}",
        },
        OPTIONS,
      );
      await assertColours(site, "/", [BLUE, GREEN, RED]);
      assert.doesNotMatch(site.log, /Warning/);
      for (const file of site.list("_site").filter((path) => !path.includes("/img/")))
        assert.doesNotMatch(site.text(file.slice(5)), /written-in/, file);
    });
  }

  test("a layout's image is each page's own, though one post names it too", async () => {
    const layout = "layout: post.njk";
    const files = {
      ...posts("md", "Text", layout),
      "a/index.md": posts("md", "![](./cover.jpg)", layout)["a/index.md"],
    };
    const site = await built(
      { ...COVERS, ...files, "_includes/post.njk": '<img src="./cover.jpg" alt="">{{ content | safe }}' },
      OPTIONS,
    );
    await assertColours(site, "/a/", [GREEN, GREEN]);
    await assertColours(site, "/b/", [BLUE]);
    assert.doesNotMatch(site.log, /Warning/);
  });

  test("an excerpt's image is its post's", async () => {
    const index = "{% for post in collections.post %}{{ post.page.excerpt | safe }}{% endfor %}";
    const post = (name) => `---\ntags: post\ndate: 2020-01-01\n---\n<img src="./cover.jpg" alt="${name}">\n---\nMore`;
    const site = await built(
      { ...COVERS, "a/index.html": post("A"), "b/index.html": post("B"), "index.njk": index },
      { ...OPTIONS, after: "eleventyConfig.setFrontMatterParsingOptions({ excerpt: true });" },
    );
    await assertColours(site, "/", [GREEN, BLUE]);
  });

  test("a path that cannot be traced gets a warning", async () => {
    const index = '{% for post in collections.post %}<img src="{{ post.data.cover }}" alt="">{% endfor %}';
    const site = await built({ ...COVERS, ...posts("md", "Text", "cover: ./cover.jpg"), "index.njk": index }, OPTIONS);
    assert.match(
      site.log,
      /Warning: \.\/index\.njk: \.\/cover\.jpg: This path is written in \.\/[ab]\/index\.md, \.\/[ab]\/index\.md/,
    );
  });
});
