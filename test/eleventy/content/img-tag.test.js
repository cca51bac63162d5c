import assert from "node:assert/strict";
import { test } from "node:test";
import { candidatesOf } from "../../helpers/html.js";
import { assertFilesMatch, CAR, flat, RED } from "../../helpers/images.js";
import { serve } from "../../helpers/server.js";
import { built } from "../../helpers/site.js";

const OWN_LIBRARY = {
  imports: 'import markdownIt from "markdown-it";',
  before: 'const md = markdownIt({ html: true }); eleventyConfig.setLibrary("md", md);',
};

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
