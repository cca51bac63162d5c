import assert from "node:assert/strict";
import { test } from "node:test";
import { CAR, describeFile } from "../../helpers/images.js";
import { built, Site } from "../../helpers/site.js";

const RULE = '.a { background: url("./bg.jpg?width=80&format=webp&aspect=2/1") no-repeat }';
const UNTOUCHED =
  '/* url(no.jpg?width=1) */ @font-face { src: url(font.woff?v=3) } .b::after { content: "url(no.jpg?width=1)" }';

test("queries work in CSS that Eleventy writes, bundles and copies, and in style elements", async () => {
  const site = await built(
    {
      "css/bg.jpg": CAR,
      "css/copied.css": `${RULE}\n${UNTOUCHED}`,
      "css/written.njk": `---\npermalink: written.css\n---\n${RULE}\n${UNTOUCHED}`,
      "css/inline.njk": `<style>${RULE}\n${UNTOUCHED}</style>`,
      "css/bundled.njk": `{% css %}${RULE}\n${UNTOUCHED}{% endcss %}<link href="{% getBundleFileUrl "css" %}">`,
    },
    {
      options: { css: true },
      after:
        'eleventyConfig.addPassthroughCopy({ "css/copied.css": "moved/copied.css" }); eleventyConfig.addBundle("css");',
    },
  );
  const [url] = site.list("_site/img").map((path) => path.slice("_site".length));
  assert.deepEqual(await describeFile(site.file(url)), { type: "image/webp", width: 80, height: 40 });
  const bundle = site.page("/css/bundled/").one("link").attrs.href;
  for (const css of [
    site.text("/moved/copied.css"),
    site.text("/written.css"),
    site.page("/css/inline/").one("style").text,
    site.text(bundle),
  ]) {
    assert.equal(css, `.a { background: url("${url}") no-repeat }\n${UNTOUCHED}`);
  }
});

test("image-set and unquoted URLs work, and a file keeps its format unless told", async () => {
  const css =
    "a { --x: URL(bg.jpg?width=10); background: image-set('bg.jpg?width=20&format=png' 1x, url(bg.jpg?width=40) 2x) }";
  const site = await built({ "bg.jpg": CAR, "index.njk": `<style>${css}</style>` }, { options: { css: true } });
  assert.equal(
    site
      .page()
      .one("style")
      .text.replace(/-[\da-f]{10}\./g, "."),
    'a { --x: URL("/img/bg-10.jpg"); background: image-set("/img/bg-20.png" 1x, url("/img/bg-40.jpg") 2x) }',
  );
});

test("a slip in a query names the style sheet", async () => {
  const site = new Site(
    { "bg.jpg": CAR, "a.css": "a { background: url(bg.jpg?widht=8) }" },
    { options: { css: true }, after: 'eleventyConfig.addPassthroughCopy("a.css");' },
  );
  assert.match(await site.failure(), /a\.css: bg\.jpg: Unknown field "widht"\. Did you mean "width"/);
});

test("a copied style sheet keeps every byte outside its URLs, in any encoding", async () => {
  const sheet = (url) => `/* © café */\r\n.a::after{content:"é";background: URL( ${url} ) ;*zoom:1}\r\n`;
  const ENCODINGS = {
    "windows-1252": (text) => Buffer.from(`@charset "windows-1252";${text}`, "latin1"),
    "utf-8-bom": (text) => Buffer.from(`\uFEFF${text}`),
    "utf-16le": (text) => Buffer.from(`\uFEFF${text}`, "utf16le"),
    "utf-16be": (text) => Buffer.from(`\uFEFF${text}`, "utf16le").swap16(),
    // The second byte of this letter is a backslash.
    shift_jis: (text) =>
      Buffer.from(`@charset "Shift_JIS";a{content:"\x95\x5c"}${text.replace(/[©é]/g, "e")}`, "latin1"),
  };
  const written = (name) => sheet(name === "shift_jis" ? "cafe.jpg?width=10" : "café.jpg?width=10");
  const sheets = Object.fromEntries(
    Object.entries(ENCODINGS).map(([name, encode]) => [`${name}.css`, encode(written(name))]),
  );
  const site = await built(
    { "café.jpg": CAR, "cafe.jpg": CAR, ...sheets },
    { options: { css: true }, after: 'eleventyConfig.addPassthroughCopy("*.css");' },
  );
  const [url] = site.list("_site/img").map((path) => path.slice("_site".length));
  for (const [name, encode] of Object.entries(ENCODINGS))
    assert.deepEqual(site.file(`/${name}.css`), encode(sheet(`"${url}"`)), name);
});

test("a sheet in an encoding that it does not declare is an error only if it names an image of ours", async () => {
  const sheet = (url) => Buffer.from(`/* © */ a { background: url(${url}) }`, "latin1");
  const site = await built(
    { "car.jpg": CAR, "a.css": sheet("car.jpg?v=2") },
    { options: { css: true }, after: 'eleventyConfig.addPassthroughCopy("*.css");' },
  );
  assert.deepEqual(site.file("/a.css"), sheet("car.jpg?v=2"));
  site.write({ "a.css": sheet("car.jpg?width=10") });
  assert.match(await site.failure(), /a\.css: The style sheet is not valid UTF-8\. Save it as UTF-8, or declare/);
});
