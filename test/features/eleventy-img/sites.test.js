// Each site is built twice, with only the package's name changed. The real package gives the expected pages.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { ADAPTER, SOURCES, withoutHashes } from "../../helpers/eleventy-img.js";
import { parse, urlsOf } from "../../helpers/html.js";
import { assertCorners, assertNear, BLUE, colourAt, describeFile, flat } from "../../helpers/images.js";
import { download, freePort, serve } from "../../helpers/server.js";
import { Site, until, WEBC } from "../../helpers/site.js";

const IMAGES = {
  "src/post/a.jpg": SOURCES["a.jpg"],
  "src/post/b c.jpg": SOURCES["a.jpg"],
  "src/post/clear.png": SOURCES["clear.png"],
  "src/post/s.svg": SOURCES["s.svg"],
  "src/pics/a.jpg": SOURCES["a.jpg"],
};

function siteOn(name, { config, pages, pathPrefix = "/", file = "eleventy.config.js" }) {
  const settings = JSON.stringify({ dir: { input: "src" }, pathPrefix });
  const ending = file.endsWith(".cjs") ? `module.exports.config = ${settings};` : `export const config = ${settings};`;
  const site = new Site({ ...IMAGES, ...pages });
  site.remove("eleventy.config.js");
  site.write({ [file]: `${config.replaceAll("PACKAGE", name)}\n${ending}` });
  return site;
}

const transform = (
  options,
  more = "",
  name = "eleventyImageTransformPlugin",
) => `import { ${name} as plugin } from "PACKAGE";
  import { HtmlBasePlugin } from "@11ty/eleventy";
  export default (config) => { ${more}; config.addPlugin(plugin, ${options}); };`;

const SMALL = {
  "src/post/one.html": `<img src="./a.jpg" alt="" class="own" loading="eager"><img src="/pics/a.jpg" alt="" sizes="3px" eleventy:pictureattr:id="e">
    <img src="a.jpg" alt="" eleventy:output="/out/"><picture class="mine" title="t"><img src="a.jpg" alt=""></picture>`,
  "src/post/two.md": "---\npermalink: /x/y.html\n---\n![Two](a.jpg)",
  "src/post/feed.html": '---\npermalink: /feed.xml\n---\n<img src="./a.jpg" alt="">',
};
const DEFAULTS = `defaultAttributes: { class: "d", sizes: "9px", loading: "lazy", "data-a": 1 },
  htmlOptions: { imgAttributes: { class: "i", decoding: "async", "data-a": 2, hidden: true }, pictureAttributes: { class: "p", id: "i" } }`;

const SITES = {
  "the transform, on every kind of tag": {
    config: transform("{}"),
    pages: {
      "src/post/one.html": `<P CLASS=x>a &amp; <br/></P>
        <img src="./a.jpg" alt="a &amp; &quot;b&quot; <" title='t "q" &amp;' class=k hidden data-e="">
        <img alt="" src="/pics/a.jpg" width="100" height="5"><img src="a.jpg" alt width="100px"><img src="a.jpg" alt="" width="50%" sizes="1px">
        <img src="b%20c.jpg" alt="" width="100" eleventy:widths="20, 30" sizes="2px" eleventy:formats="png">
        <img src="a.jpg" alt="" sizes="2px" eleventy:formats="jpeg" width="7">
        <img src="a.jpg" alt="" eleventy:ignore eleventy:widths="3" />
        <img src="a.jpg" alt="" eleventy:widths="20,auto" loading="lazy" srcset="q.jpg 2x" eleventy:pictureattr:class="pc" eleventy:other="1">
        <img src="a.jpg" alt="" eleventy:widths="20,30" eleventy:sizes="4px" sizes="5px">
        <img src="/pics/a.jpg" alt="" eleventy:output="./here" eleventy:widths="20">
        <picture class="mine" id=z> <source media="print" srcset="clear.png"> <img src="a.jpg" alt="" width=21 eleventy:pictureattr:title="t"> text</picture>
        <picture class="mine"><img src="a.jpg" alt="" width=22 eleventy:formats="jpeg"></picture>
        <picture class="mine"><source srcset="clear.png"><img src="a.jpg" alt="" eleventy:ignore></picture>
        <picture><span><img src="a.jpg" alt="" width=23></span></picture>
        <img src="data:image/gif;base64,AAAA" alt=""><img alt="none"><img src="" alt="">
        <img src="no.jpg" alt="" eleventy:optional width=4><picture><source srcset="x"><img src="no.jpg" alt="" eleventy:optional="keep"></picture>
        <img src="s.svg" alt=""><noscript><img src="clear.png" alt=""></noscript><template><img src="clear.png" alt=""></template><!-- <img src="x"> -->`,
    },
  },
  "default attributes and extensions": {
    config: transform(`{ widths: [10, 20], extensions: "html,xml", ${DEFAULTS} }`),
    pages: SMALL,
  },
  "default attributes on a bare image": {
    config: transform(`{ widths: [10, 20], formats: ["auto"], ${DEFAULTS} }`),
    pages: SMALL,
  },
  "instructions among the defaults": {
    config: transform(
      '{ defaultAttributes: { "eleventy:widths": "12" }, htmlOptions: { imgAttributes: { "eleventy:formats": "png" } } }',
    ),
    pages: SMALL,
  },
  "the other name, with a urlPath": {
    config: transform('{ widths: [10], urlPath: "/u/" }', "", "imageTransformPlugin"),
    pages: SMALL,
  },
  "an outputDir": { config: transform('{ widths: [10], urlPath: "/u/", outputDir: "./_site/kept/" }'), pages: SMALL },
  "a hosted service": {
    config: transform('{ widths: [10], statsOnly: true, urlFormat: ({ src, width }) => "/cdn/" + width + "/" + src }'),
    pages: SMALL,
  },
  "a path prefix": {
    config: transform("{ widths: [10] }", "config.addPlugin(HtmlBasePlugin)"),
    pages: SMALL,
    pathPrefix: "/docs/",
  },
  "a shortcode of the site's own, beside the transform": {
    config: `import Image, { eleventyImageTransformPlugin } from "PACKAGE";
      export default (config) => {
        config.addPlugin(eleventyImageTransformPlugin, { widths: [15] });
        config.addShortcode("image", async (src, alt, sizes) => Image.generateHTML(
          await Image("src/" + src, { widths: [30, 60], formats: ["avif", "jpeg"], outputDir: "_site/img" }),
          { alt, sizes, "eleventy:ignore": "" }));
      };`,
    pages: { "src/index.njk": '{% image "pics/a.jpg", "A & B", "50vw" %}<img src="pics/a.jpg" alt="">' },
  },
  "version 6, required, with a synchronous shortcode in a macro": {
    real: "eleventy-img-6",
    file: "eleventy.config.cjs",
    config: `const Image = require("PACKAGE");
      const options = { widths: [30, 60], outputDir: "_site/img" };
      module.exports = (config) => {
        Image.concurrency = 1;
        config.addShortcode("image", (src, known) => {
          Image(src, options);
          const metadata = known ? Image.statsByDimensionsSync(src, 900, 601, options) : Image.statsSync(src, options);
          return Image.generateHTML(metadata, { alt: "", sizes: "1px" });
        });
      };`,
    pages: {
      "src/index.njk":
        '{% macro m() %}{% image "src/post/clear.png" %}{% image "src/pics/a.jpg", true %}{% endmacro %}{{ m() }}',
    },
  },
};

function outputOf(site) {
  const pages = site.list("_site").filter((name) => /\.(html|xml)$/.test(name));
  return {
    files: [...new Set(site.list("_site").map(withoutHashes))].sort(),
    pages: pages.map((name) => withoutHashes(site.text(name.slice("_site".length)))),
  };
}

describe("with only the import changed, a site is the same", { concurrency: 2 }, () => {
  for (const [name, setup] of Object.entries(SITES)) {
    test(name, async () => {
      const [real, ours] = [siteOn(setup.real ?? "@11ty/eleventy-img", setup), siteOn(ADAPTER, setup)];
      await Promise.all([real.build(), ours.build()]);
      assert.deepEqual(outputOf(ours), outputOf(real));
    });
  }

  test("a remote image, whose URL has an entity", async (context) => {
    const { url, requests } = await serve(context, (_, response) => response.end(SOURCES["a.jpg"]));
    const setup = {
      config: transform("{ widths: [10] }"),
      pages: { "src/post/one.html": `<img src="${url}/a?b=1&amp;c=2" alt="">` },
    };
    const [real, ours] = [siteOn("@11ty/eleventy-img", setup), siteOn(ADAPTER, setup)];
    await real.build();
    await ours.build();
    assert.deepEqual(outputOf(ours), outputOf(real));
    assert.equal(requests.at(-1).url, "/a?b=1&c=2");
  });

  for (const webc of WEBC) {
    test(`version 6's WebC component, on ${webc}`, async () => {
      const setup = (plugin) => ({
        config: `import { eleventyImagePlugin } from "PACKAGE"; import webc from "${plugin}";
          export default (config) => {
            config.addPlugin(webc, { components: ["npm:PACKAGE/*.webc"] });
            config.addPlugin(eleventyImagePlugin, { urlPath: "/img/", defaultAttributes: { loading: "lazy" } });
          };`,
        pages: {
          "src/index.webc": `<img webc:is="eleventy-image" src="src/pics/a.jpg" alt="a &amp; b" width="10, 20" class="k">
            <eleventy-image src="src/pics/a.jpg" alt="" :width="[30]" formats="png" url-path="/d/" output-dir="_site/d/"></eleventy-image>`,
        },
      });
      const [real, ours] = [siteOn("eleventy-img-6", setup(WEBC[0])), siteOn(ADAPTER, setup(webc))];
      await Promise.all([real.build(), ours.build()]);
      const tagsOf = (site) =>
        ["source", "img"]
          .flatMap((tag) => site.page().all(tag))
          .map(({ attrs }) => withoutHashes(JSON.stringify(Object.entries(attrs).sort())));
      assert.equal(real.page().all("img").length, 2);
      assert.deepEqual(tagsOf(ours), tagsOf(real));
      assert.deepEqual(outputOf(ours).files, outputOf(real).files);
    });
  }
});

describe("the transform", { concurrency: 2 }, () => {
  const pages = {
    "src/post/one.html":
      '<img src="no.jpg" alt="A" eleventy:widths="9"><img src="gone.jpg" alt="B" eleventy:optional="placeholder">',
  };

  test("a failure names the page and the image, and failOnError: false leaves the tag", async () => {
    assert.match(
      await siteOn(ADAPTER, { config: transform("{}"), pages }).failure(),
      /one\.html: src\/post\/no\.jpg: The image was not found/,
    );
    const site = siteOn(ADAPTER, { config: transform("{ failOnError: false }"), pages });
    assert.match((await site.build()).log, /Warning: .*no\.jpg/);
    const [kept, blank] = site.page("/post/one/").all("img");
    assert.deepEqual(kept.attrs, { src: "no.jpg", alt: "A" });
    assert.equal((await colourAt(await download(blank.attrs.src), 0, 0))[3], 0);
  });

  test("nothing is encoded again once the output is deleted, and an idle outputDir is named", async () => {
    const site = siteOn(ADAPTER, { config: transform('{ widths: [10], outputDir: "elsewhere" }'), pages: SMALL });
    const first = await site.build();
    assert.equal(first.encoded, 2);
    assert.match(first.log, /outputDir has no effect/);
    const before = outputOf(site);
    site.remove("_site");
    assert.equal((await site.build()).encoded, 0);
    assert.deepEqual(outputOf(site), before);
  });

  test("under --serve, a file is made when it is asked for, at eleventy-img's URL", async (context) => {
    const setup = {
      config: transform("{ widths: [40] }", "config.addPlugin(HtmlBasePlugin)"),
      pathPrefix: "/docs/",
      pages: { "src/post/one.md": "![A](a.jpg)" },
    };
    const urlsOn = async (site) => {
      const origin = `http://localhost:${await freePort()}`;
      const server = site.start("--serve", `--port=${new URL(origin).port}`);
      context.after(() => server.child.kill("SIGKILL"));
      const page = await until(
        () => download(`${origin}/docs/post/one/`).catch(() => {}),
        () => server.log,
      );
      return { origin, urls: urlsOf(parse(`${page}`)) };
    };
    const site = siteOn(ADAPTER, setup);
    const { origin, urls } = await urlsOn(site);
    assert.deepEqual(urls, (await urlsOn(siteOn("@11ty/eleventy-img", setup))).urls);
    assert.deepEqual(site.list("_site"), ["_site/post/one/index.html"]);
    const webp = await download(origin + urls[0]);
    assert.deepEqual(await describeFile(webp), { type: "image/webp", width: 40, height: 27 });
    await assertCorners(webp);
    assert.equal((await fetch(origin + urls[0].replace("post", "pics"))).status, 404);

    site.write({ "src/post/a.jpg": await flat(BLUE).jpeg().toBuffer() });
    assertNear(await colourAt(await download(origin + urls[0]), 0.1, 0.1), BLUE);
  });
});
