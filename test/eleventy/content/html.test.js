import assert from "node:assert/strict";
import { test } from "node:test";
import { outline } from "../../helpers/html.js";
import { assertFilesMatch, BLUE, CAR, flat } from "../../helpers/images.js";
import { built, Site } from "../../helpers/site.js";

const OURS = "data-figure= decoding=async";
const build = (html, options = {}, files = {}) =>
  built(
    { "car.jpg": CAR, "index.html": html, ...files },
    { options: { html: true, formats: "jpeg", widths: [50], ...options } },
  );

test("an img keeps its attributes and its displayed size", async () => {
  const site = await build(`
    <img src="car.jpg?v=2" alt="A &amp; B" width="300" height="200" class="round" loading="eager" data-x='"y"' @click="go">
    <img src="car.jpg" alt="" height="100">
    <img src="car.jpg" alt="" width="1800">
    <img src="car.jpg" alt="" width="50%">
    <img src="missing-1x.jpg" srcset="car.jpg 2x" alt="" figure:widths="100">
    <img src="car.jpg" alt="" width="48" height="48">`);
  assert.deepEqual(site.page().all("img").flatMap(outline), [
    `img @click=go alt=A & B class=round data-figure=wrapped height data-x="y" decoding=async height=200 loading=eager src=/img/car-300.jpg srcset=/img/car-300.jpg 1x, /img/car-600.jpg 2x width=300`,
    "img alt= data-figure=wrapped free height decoding=async height=100 loading=lazy src=/img/car-150.jpg srcset=/img/car-150.jpg 1x, /img/car-300.jpg 2x width=150",
    "img alt= data-figure=wrapped decoding=async height=1200 loading=lazy src=/img/car-900.jpg width=1800",
    "img alt= data-figure=wrapped data-figure-width=50% decoding=async height=33 loading=lazy sizes=auto, 100vw src=/img/car-50.jpg srcset=/img/car-50.jpg 50w style=contain-intrinsic-size:50px 33px width=50",
    "img alt= data-figure=wrapped decoding=async height=300 loading=lazy sizes=auto, 100vw src=/img/car-100.jpg srcset=/img/car-100.jpg 100w style=contain-intrinsic-size:450px 300px width=450",
    "img alt= data-figure=wrapped shape decoding=async height=48 loading=lazy src=/img/car-72.jpg srcset=/img/car-72.jpg 1x, /img/car-144.jpg 2x width=48",
  ]);
});

test("the rest of the page is unchanged, byte for byte", async () => {
  const rest = `<!DOCTYPE html>\r\n<P CLASS=a>caf&eacute; 😀 <br/><!-- <img src="no.jpg"> --><script>"<img src='no.jpg'>"</script>
    <textarea><img src="no.jpg"></textarea><img src="data:image/gif;base64,R0lG"><img alt="No src"><svg><image href="no.jpg"/></svg>`;
  const site = await build(
    `${rest}<IMG SRC=car.jpg ALT=Car>${rest}<img src=no.jpg figure:ignore alt="a figure:ignore b"><img eleventy:ignore src="no.jpg">`,
    { styles: false },
  );
  assert.equal(
    site.text().replace(/<picture>.*<\/picture>/, "*"),
    `${rest}*${rest}<img src=no.jpg alt="a figure:ignore b"><img src="no.jpg">`,
  );
});

test("a caption makes a figure, which takes the place of its paragraph", async () => {
  const site =
    await build(`<p> <a href="/x/"><img src="car.jpg" alt="Car" figure:caption="<b>" figure:class="wide"></a> </p>
    <p><eleventy-figure src="car.jpg" alt="Car" id="t">By <b>me</b></eleventy-figure></p>
    <div><eleventy-figure src="car.jpg" alt="Car" /><span>after</span></div>`);
  const page = site.page();
  assert.equal(page.all("p").length, 0);
  assert.deepEqual(
    page.all("figure").map((figure) => [figure.parent.name, figure.attrs, figure.text]),
    [
      ["a", { class: "wide" }, "<b>"],
      ["body", { id: "t" }, "By me"],
      ["div", {}, ""],
    ],
  );
  assert.equal(page.one("span").parent.name, "div");
});

test("eleventy-img's attributes work", async () => {
  const site = await build(`
    <img src="car.jpg" alt="" eleventy:widths="100,200" eleventy:formats="png" eleventy:sizes="9vw" eleventy:output="/other/" eleventy:pictureattr:class="outer">
    <img src="no.jpg" alt="a" eleventy:optional><img src="no.jpg" alt="b" eleventy:optional="keep"><img src="no.jpg" alt="c" eleventy:optional="placeholder">`);
  assert.deepEqual(outline(site.page().one("picture")), [
    "picture class=outer",
    `img alt= ${OURS} height=133 loading=lazy sizes=9vw src=/other/car-200.png srcset=/other/car-100.png 100w, /other/car-200.png 200w width=200`,
  ]);
  await assertFilesMatch(site.page().one("picture"), (url) => site.file(url));
  assert.deepEqual(
    site
      .page()
      .all("img")
      .slice(1)
      .map(({ attrs }) => attrs.src?.slice(0, 10)),
    [undefined, "no.jpg", "data:image"],
  );
});

test("an authored picture keeps its art direction", async () => {
  const site = await build(
    `<picture class="hero">
      <source media="(max-width: 500px)" srcset="small.jpg 100w, night.jpg 600w" width="100">
      <source media="(min-width: 900px)" srcset="night.jpg" sizes="80vw">
      <source type="image/webp" srcset="theirs.webp">
      <img src="car.jpg" alt="Car">
    </picture>`,
    {},
    { "night.jpg": await flat(BLUE, 600, 600).jpeg().toBuffer() },
  );
  assert.deepEqual(outline(site.page().one("picture")), [
    "picture class=hero",
    "source height=100 media=(max-width: 500px) srcset=/img/night-100.jpg 1x, /img/night-200.jpg 2x type=image/jpeg width=100",
    "source height=50 media=(min-width: 900px) sizes=80vw srcset=/img/night-50.jpg 50w type=image/jpeg width=50",
    "img alt=Car data-figure= data-figure-size=if(media((max-width: 500px)): 100px 100px; media((min-width: 900px)): 50px 50px; else: 50px 33px) decoding=async height=33 loading=lazy sizes=auto, 100vw src=/img/car-50.jpg srcset=/img/car-50.jpg 50w style=contain-intrinsic-size:50px 33px width=50",
  ]);
});

test("selectors merge by specificity, then order, under the element's own attributes", async () => {
  const selectors = {
    "#hero, img": { sizes: "1px", className: "any" },
    ".post img": { sizes: "2px" },
    "main > .a": { sizes: "3px" },
    ":where(#hero, .a)": { sizes: "4px" },
    "aside img": { ignore: true },
  };
  const img = (attributes) => `<img src="car.jpg" alt="" ${attributes}>`;
  const site = await build(
    `${img("")}<main class="post">${img("")}${img('class="a"')}${img('class="a" id="hero"')}${img('class="a" sizes="5px"')}</main><aside>${img("")}</aside>`,
    { selectors },
  );
  assert.deepEqual(
    site
      .page()
      .all("img")
      .map(({ attrs }) => attrs.sizes),
    ["1px", "2px", "3px", "1px", "5px", undefined],
  );
  assert.deepEqual(
    site
      .page()
      .all("picture")
      .map(({ attrs }) => attrs.class),
    Array(5).fill("any"),
  );
});

test("a missing alt is a warning, and a missing file an error", async () => {
  assert.match(
    (await build('<img src="car.jpg">')).log,
    /Warning: \.\/index\.html: car\.jpg: The <img> has no alt text/,
  );
  const site = new Site({ "index.html": '<img src="no.jpg" alt="">' }, { options: { html: true } });
  assert.match(await site.failure(), /index\.html: no\.jpg: The image was not found/);
});

test("an image with no alt stays without, and one with a credit is no lazy loader's", async () => {
  const page = '<img src="car.jpg"><img src="car.jpg" alt="" data-credit-src="https://example.com/ann">';
  const site = await built(
    { "car.jpg": CAR, "index.html": page },
    { options: { html: true, widths: [20], lightbox: true } },
  );
  assert.deepEqual(
    site
      .page()
      .all("img")
      .map(({ attrs }) => [attrs.alt, site.file(attrs.src).length > 0]),
    [
      [undefined, true],
      ["", true],
    ],
  );
  assert.equal(site.page().all("a").length, 0);
  assert.match(site.log, /car\.jpg: The <img> has no alt text/);
});
