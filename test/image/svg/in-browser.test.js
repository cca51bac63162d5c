import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, mock, test } from "node:test";
import { inTab, NEEDS_BROWSER } from "../../helpers/browser.js";
import { filesOf, workshop } from "../../helpers/figures.js";
import { assertNear, flat, NEEDS_SHARED, quadrants, RED, SHARED } from "../../helpers/images.js";
import { useRendering } from "../../helpers/rendering.js";
import { serve } from "../../helpers/server.js";
import { words } from "../../helpers/unusual-images.js";

const svg = (body, attributes = "", prolog = "") =>
  Buffer.from(
    `${prolog}<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="100" height="100" ${attributes}>${body}</svg>`,
  );
const image = (url) => `<image width="100" height="100" href="${url}"/>`;
const dataUrl = (bytes, type = "image/jpeg") => `data:${type};base64,${bytes.toString("base64")}`;
const percent = (bytes) => [...Buffer.from(bytes)].map((byte) => `%${byte.toString(16).padStart(2, "0")}`).join("");
const photo = (format, options = {}) =>
  quadrants(60, 60)
    .withExif({ IFD0: { Make: "SECRET" } })
    .withMetadata(options)
    .toFormat(format)
    .toBuffer();
const [JPEG, TURNED] = [await photo("jpeg"), await photo("jpeg", { orientation: 6 })];
const RECT = '<rect x="10" y="10" width="60" height="60"';
const TEXT = '<text x="5" y="50" font-size="28" font-family="sans-serif"';

/** The text, and all that its data URLs decode to, however deep. */
function exposed(text) {
  const inner = [...text.matchAll(/base64,([\w+/=]+)/g)].map(([, data]) =>
    exposed(Buffer.from(data, "base64").toString("latin1")),
  );
  return text + inner.join();
}

describe("an SVG served as it is", NEEDS_BROWSER, async () => {
  const { errorBetween } = useRendering();
  const { make } = workshop();
  const served = async (source) => filesOf(await make(source))[0].buffer;
  const base64 = JPEG.toString("base64");
  const WITH_SECRETS = {
    "a turned JPEG": svg(image(dataUrl(TURNED))),
    "a turned PNG": svg(image(dataUrl(await photo("png", { orientation: 8 }), "image/png"))),
    "a WebP": svg(image(dataUrl(await photo("webp", { orientation: 3 }), "image/webp"))),
    "an AVIF": svg(image(dataUrl(await photo("avif"), "image/avif"))),
    "percent-encoded base64": svg(image(`data:image/jpeg;base64,${encodeURIComponent(base64)}`)),
    "no base64 at all": svg(image(`data:image/jpeg,${percent(JPEG)}`)),
    "capitals, a parameter and spaces": svg(
      image(` DATA:Image/JPEG;charset=x; BASE64,${base64.replace(/.{60}/g, "$&&#10; ")}`),
    ),
    "a wrong type, and a character reference": svg(image(`&#100;ata:application/octet-stream;base64,${base64}`)),
    "xlink and single quotes": svg(`<image width="100" height="100" xlink:href = '${dataUrl(JPEG)}'/>`),
    "a style sheet": svg(`<style><![CDATA[svg > g, svg { background: url( "${dataUrl(JPEG)}" ) }]]></style>`),
    "a style attribute": svg("", `style="background:url(${dataUrl(JPEG)})"`),
    "an SVG inside": svg(image(dataUrl(svg(image(dataUrl(TURNED))), "image/svg+xml"))),
    "an entity": svg(image("&photo;"), "", `<!DOCTYPE svg [<!ENTITY photo "${dataUrl(JPEG)}">]>`),
    "an editor's own data, under any prefix": svg(
      `<e:file>SECRET</e:file>${RECT} e:path="SECRET"/>`,
      'xmlns:e="http://editor.example/"',
    ),
    "comments, in CSS too": svg(
      `<!-- /Users/SECRET/licence.ai --><style>rect{fill:red}/*# sourceMappingURL=SECRET */</style>${RECT}/>`,
      "",
      "<!-- Generator: SECRET --><?editor SECRET?>",
    ),
    "draw.io's source, and its HTML labels": svg(
      `<foreignObject width="99" height="99"><div xmlns="http://www.w3.org/1999/xhtml" style="color:red"><b>A</b> <my-tag>B</my-tag><br/>
      <font size="5" color="blue">&lt;C&gt;</font></div></foreignObject>`,
      'content="SECRET"',
    ),
    "a photo that is cut short": svg(image(dataUrl(JPEG.subarray(0, -2)))),
    "attributes that only a selector reads": svg(
      `<style>@namespace e "urn:e"; [kind]{fill:red} [e|sort]{stroke:blue}</style>${RECT} kind="a" e:sort="b" e:path="SECRET"/>`,
      'xmlns:e="urn:e"',
    ),
    "metadata that a selector counts": svg(
      `<metadata>SECRET</metadata>${RECT}/><style>rect:nth-child(2){fill:red}</style>`,
    ),
  };
  for (const [name, source] of Object.entries(WITH_SECRETS)) {
    test(`draws the same, and keeps nothing private, with ${name}`, async () => {
      const file = await served(source);
      assert.doesNotMatch(exposed(file.toString()), /SECRET|%45%78|%2B/);
      assert.equal(await errorBetween(source, file, 100, 100), 0);
    });
  }

  test("draws the same with odd but valid XML", async () => {
    for (const source of [
      svg(`${TEXT}>a:b="c" &amp; d</text><!-- <metadata> -->`),
      svg(`${image("data:image/png;base64,AAAA")}${image("data:;base64,*")}${RECT}/>`),
      svg(`${"<g>".repeat(2000)}${RECT}/>${"</g>".repeat(2000)}`),
      svg(`<metadata>${RECT} id="shape"/></metadata><use xmlns:l="http://www.w3.org/1999/xlink" l:href="#shape"/>`),
      svg("&both;", "", `<!DOCTYPE svg [<!-- <svg> --><!ENTITY shape '${RECT}/>'><!ENTITY both "&shape;&shape;">]>`),
      svg(`<s:rect xmlns:s="http://www.w3.org/2000/svg" width="50" height="50"/><unknown>${RECT}/></unknown>`),
    ])
      assert.equal(await errorBetween(source, await served(source), 100, 100), 0, String(source).slice(0, 400));
  });

  test("keeps a licence notice", async () => {
    for (const notice of [
      "! Icons 6.5 ",
      " Licensed under CC BY 4.0 ",
      " © 2020 Ann ",
      " SPDX-License-Identifier: MIT ",
    ])
      assert.ok((await served(svg(`<!--${notice}-->${RECT}/>`))).includes(`<!--${notice}-->`), notice);
  });

  test("draws each sample as its source does", NEEDS_SHARED, async () => {
    const names = readdirSync(SHARED, { recursive: true }).filter((name) => name.endsWith(".svg"));
    assert.ok(names.length > 10);
    for (const name of names) {
      const source = readFileSync(join(SHARED, name));
      // A second picture of an animation would be of another moment.
      if (/<animate|@keyframes/.test(source)) continue;
      assert.equal(await errorBetween(source, await served(source), 300, 300), 0, name);
    }
  });

  const RUN = "console.log('ran')";
  const XHTML = 'xmlns="http://www.w3.org/1999/xhtml"';
  const AREA = '<rect width="100" height="100"/>';
  const xslt = `<xsl:stylesheet id="x" version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"><xsl:template match="/"><xsl:element name="script" namespace="http://www.w3.org/1999/xhtml">${RUN}</xsl:element></xsl:template></xsl:stylesheet>`;
  const WITH_CODE = [
    svg(`<script>${RUN}</script>`),
    svg("", `onload="${RUN}"`),
    svg("<style>[onload]{}</style>", `onload="${RUN}"`),
    svg(`<metadata><s:script xmlns:s="http://www.w3.org/2000/svg" id="a">${RUN}</s:script></metadata><use href="#a"/>`),
    svg(`<script ${XHTML}>${RUN}</script>`),
    svg(`<foreignObject><iframe ${XHTML} srcdoc="&lt;script>${RUN}&lt;/script>"/></foreignObject>`),
    svg(`<foreignObject><img ${XHTML} src="none" onerror="${RUN}"/></foreignObject>`),
    svg(
      `<foreignObject width="99" height="99"><form ${XHTML} action="javascript:${RUN}"><button style="width:99px;height:99px"/></form></foreignObject>`,
    ),
    svg(`<a xlink:href=" java&#9;script:${RUN}">${AREA}</a>`),
    svg(`<a><set attributeName="href" to="javascript:${RUN}"/>${AREA}</a>`),
    svg(`<a><animate attributeName="href" values="javascript:${RUN};javascript:${RUN}" dur="99s"/>${AREA}</a>`),
    svg(`<animate attributeName="x" dur="1s" onbegin="${RUN}"/>`),
    svg("&code;", "", `<!DOCTYPE svg [<!ENTITY code "<script>${RUN}</script>">]>`),
    svg("", "", `<!DOCTYPE svg [<!ATTLIST svg onload CDATA "${RUN}">]>`),
    svg(
      xslt,
      "",
      '<?xml-stylesheet type="text/xsl" href="#x"?><!DOCTYPE svg [<!ATTLIST xsl:stylesheet id ID #REQUIRED>]>',
    ),
    svg(`<metadata xmlns:dc="urn:dc"><dc:rights><script>${RUN}</script></dc:rights></metadata>`),
  ];

  test("runs nothing when it is opened alone and clicked, where its source does", async (context) => {
    let body;
    const host = await serve(context, (_, response) => response.setHeader("content-type", "image/svg+xml").end(body));
    const { make } = workshop({ metadata: "rights" });
    const ran = await inTab({}, async (tab) => {
      let count = 0;
      tab.on("console", (message) => (count += Number(message.text() === "ran")));
      const runs = async (bytes) => {
        [body, count] = [bytes, 0];
        await tab.goto(`${host.url}/${host.requests.length}.svg`);
        await tab.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))));
        await tab.mouse.click(50, 50);
        await tab.waitForTimeout(60);
        return count > 0;
      };
      const seen = { sources: 0, published: [] };
      for (const source of WITH_CODE) {
        seen.sources += Number(await runs(source));
        const published = filesOf(await make(source))[0].buffer;
        if (await runs(published)) seen.published.push(String(published));
      }
      return seen;
    });
    assert.deepEqual(ran.published, []);
    // Chromium is giving up XSLT, and a busy machine may report a click late.
    assert.ok(ran.sources >= WITH_CODE.length - 5, `${ran.sources}`);
  });

  test("may be an Illustrator export: entities, and 11 MB of photo", async () => {
    const prolog = `<?xml version="1.0"?>\n<!DOCTYPE svg PUBLIC "-//W3C//DTD SVG 1.1//EN" "svg11.dtd" [
      <!ENTITY ns_ai "http://ns.adobe.com/AdobeIllustrator/10.0/"> <!ENTITY st0 "fill:#0f0;">]>`;
    const large = await flat(RED, 1700, 1700).png({ compressionLevel: 0 }).toBuffer();
    const source = svg(
      `${image(dataUrl(large, "image/png"))}${RECT} style="&st0;" i:knockout="Off"/>`,
      'xmlns:i="&ns_ai;"',
      prolog,
    );
    assert.ok(source.length > 11e6);
    for (const fields of [{}, { formats: "png", widths: [100] }])
      assert.ok((await errorBetween(source, filesOf(await make(source, fields))[0].buffer, 100, 100)) < 0.5);
  });
});

describe("a rasterised SVG", NEEDS_BROWSER, async () => {
  const { errorBetween, show } = useRendering();
  async function rasterised(source, width = 100) {
    const warn = mock.method(console, "warn", () => {});
    const [file] = filesOf(
      await workshop()
        .make(source, { formats: "png", widths: [width] })
        .finally(() => warn.mock.restore()),
    );
    return { ...file, warning: warn.mock.calls.map((call) => call.arguments[0]).join() };
  }

  const DRAWN = {
    "custom properties": svg(
      `<style>:root{--c:red;--d:var(--c)} .b{--d:blue} rect{fill:var(--d)}</style>${RECT}/><g class="b">${RECT} transform="translate(25 25)"/></g>`,
    ),
    "one in an attribute, with a fallback": svg(
      `${RECT} fill="var(--c)" stroke="var(--none, blue)" stroke-width="9"/>`,
      'style="--c: #0a0"',
    ),
    "a background": svg(`${RECT}/>`, 'style="background-color: #fc0"'),
    "a faint background from a style sheet": svg(
      `<style>svg{--b:rgba(0,0,255,.3);background:var(--b)}</style>${RECT}/>`,
    ),
    "a turned photo": svg(image(dataUrl(TURNED))),
    "a photo with a profile": svg(image(dataUrl(await photo("jpeg", { icc: "p3" })))),
    "an embedded WebP": svg(image(dataUrl(await photo("webp"), "image/webp"))),
    "an embedded GIF": svg(image(dataUrl(await photo("gif"), "image/gif"))),
    "markup in an entity": svg("&shape;", "", `<!DOCTYPE svg [<!ENTITY shape '${RECT}/>'>]>`),
    "a photo that fills a symbol, used at two sizes": svg(
      `<defs><symbol id="s"><image width="100%" height="100%" href="${dataUrl(JPEG)}"/></symbol></defs>
      <use href="#s" width="40" height="40"/><use xlink:href="#s" x="30" y="5" width="60" height="50" transform="translate(5 40)"/>`,
    ),
    "percentages in a symbol of its own size, and in what that uses": svg(
      `<defs><circle id="c" cx="50%" cy="50%" r="40%"/></defs><symbol id="s" width="50" height="30"><use href="#c"/></symbol>
      <use href="#s" fill="red"/><use href="#s" y="40" width="80%" height="60%" fill="blue"/>`,
    ),
    "percentages in a symbol with a viewBox": svg(
      '<symbol id="s" viewBox="0 0 10 20"><rect width="50%" height="100%"/></symbol><use href="#s" width="80" height="80"/>',
    ),
    "percentages from a style sheet in a symbol": svg(
      '<style>path{stroke-width:20%}</style><symbol id="s"><path d="M0 25h50" stroke="red"/></symbol><use href="#s" width="50" height="50"/>',
    ),
  };
  for (const [name, source] of Object.entries(DRAWN)) {
    test(`is drawn right, with no warning, with ${name}`, async () => {
      const { buffer, warning } = await rasterised(source);
      assert.ok((await errorBetween(source, buffer, 100, 100)) < 2);
      assert.equal(warning, "");
    });
  }

  const WARNED = [
    [
      "<textPath>",
      `<path id="p" d="M5,80 L90,10" fill="none"/><text font-size="28"><textPath href="#p">Hello</textPath></text>`,
    ],
    ["letters placed one by one", '<text x="5 40 75" y="50" font-size="28">HHH</text>'],
    ["rotate", `${TEXT} rotate="40">HHH</text>`],
    ["textLength", `${TEXT} textLength="90">HH</text>`],
    ["alignment-baseline", `${TEXT} alignment-baseline="hanging">HHH</text>`],
    ["text-transform", `${TEXT} style="text-transform:uppercase">aaa</text>`],
    ["text-shadow", `${TEXT} style="text-shadow:0 30px red">HHH</text>`],
    ["word-spacing", `${TEXT} word-spacing="30">H H</text>`],
    ["transform-origin", `${RECT} style="transform:rotate(45deg);transform-origin:center"/>`],
    ["3D", `${RECT} style="transform:translate3d(20px,20px,0)"/>`],
    ["newer CSS colours", `${RECT} fill="oklch(70% .2 30)"/>`],
    ["calc()", `${RECT} stroke="red" style="stroke-width:calc(5px + 10px)"/>`],
    ["clip-path shapes", `${RECT} style="clip-path:circle(30%)"/>`],
    ["the CSS property d", `<path style='d:path("M0 0h80v80z")'/>`],
    ["pathLength", '<path d="M0 50h100" stroke="red" stroke-width="40" pathLength="2" stroke-dasharray="1"/>'],
    ["viewport units", '<rect width="50vw" height="50vh"/>'],
    ["mask-image", `${RECT} style="mask-image:linear-gradient(#000,transparent)"/>`],
    ["@media", `<style>@media (min-width:1px){rect{fill:red}}</style>${RECT}/>`],
    ["@layer", `<style>@layer a{rect{fill:red}}</style>${RECT}/>`],
    [":is()", `<style>:is(rect){fill:red}</style>${RECT}/>`],
    ["animation", `<style>@keyframes a{from,to{fill:red}} rect{animation:a 9s infinite}</style>${RECT}/>`],
    ["<use>", `<defs>${RECT} id="r" fill="var(--c)"/></defs><use href="#r" style="--c:red"/>`],
    [
      "a <use> resizes",
      '<defs><svg id="s" width="20" height="20"><rect width="50%" height="100%"/></svg></defs><use href="#s" width="80" height="80"/>',
    ],
    ["gradient", "<style>svg{background:linear-gradient(red,blue)}</style>"],
    [
      "<foreignObject>",
      '<foreignObject width="90" height="90"><div xmlns="http://www.w3.org/1999/xhtml" style="height:90px;background:red"/></foreignObject>',
    ],
  ];
  for (const [feature, body] of WARNED) {
    test(`gets a warning for ${feature}, which does differ`, async () => {
      const { buffer, warning } = await rasterised(svg(body));
      assert.ok(warning.includes(feature) && warning.includes("To serve it as SVG"), warning);
      assert.ok((await errorBetween(svg(body), buffer, 100, 100)) > 3);
    });
  }

  test("keeps a diagram's labels where they were", async () => {
    const label = (text) =>
      svg(`<style>div{color:red;font-size:28px;font-family:sans-serif}</style><foreignObject x="10" y="30" width="80" height="42">
        <div xmlns="http://www.w3.org/1999/xhtml" style="line-height:1.5;text-align:center;white-space:nowrap"><p style="margin:0">${text}</p></div></foreignObject>`);
    // Fonts differ, so it is the middle of the red ink that is compared.
    const middleOf = (pixels) => {
      const inked = [...Array(100 * 100).keys()].filter((at) => pixels[at * 3] > 200 && pixels[at * 3 + 1] < 100);
      return [(at) => at % 100, (at) => at / 100].map(
        (axis) => inked.reduce((sum, at) => sum + axis(at), 0) / inked.length,
      );
    };
    assertNear(
      middleOf(await show((await rasterised(label("HH"))).buffer, 100, 100)),
      middleOf(await show(label("HH"), 100, 100)),
      3,
    );
  });

  test("mermaid.svg", NEEDS_SHARED, async () => {
    const source = readFileSync(join(SHARED, "graphics/mermaid.svg"));
    const { buffer, width, height, warning } = await rasterised(source, 421);
    assert.match(warning, /as it uses animation; HTML in <foreignObject> \(only its plain text is drawn\)\. To/);
    assert.ok((await errorBetween(source, buffer, width, height)) < 3);
  });
});

test("limits.pixels counts embedded images, but only for rasterising", async () => {
  // Only the header claims this size, so decoding it would be noticed as damage.
  const huge = await flat(RED, 8, 8).jpeg().toBuffer();
  words((30_000 << 16) | 30_000).copy(huge, huge.indexOf(Buffer.of(0xff, 0xc0)) + 5);
  const { plan } = workshop();
  for (const source of [svg(image(dataUrl(huge))), svg(image(dataUrl(svg(image(dataUrl(huge))), "image/svg+xml")))]) {
    assert.deepEqual(Object.keys((await plan(source)).files), ["svg"]);
    await assert.rejects(plan(source, { formats: "png" }), /holds images of 900000000 pixels.*\[over-limit\]/);
  }
});

test("entities that multiply are refused", async () => {
  const entities = Array.from(
    { length: 12 },
    (_, level) => `<!ENTITY e${level} "${level ? `&e${level - 1};`.repeat(10) : "ha"}">`,
  );
  await assert.rejects(workshop().plan(svg("&e11;", "", `<!DOCTYPE svg [${entities.join("")}]>`)), {
    code: "over-limit",
  });
});
