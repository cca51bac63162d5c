import assert from "node:assert/strict";
import { chmodSync, readdirSync, readFileSync } from "node:fs";
import { describe, test } from "node:test";
import { gzipSync } from "node:zlib";
import { made, NEEDS_FFMPEG, stillOf } from "../../helpers/clips.js";
import { documentOf, outline } from "../../helpers/html.js";
import { CAR, quadrants } from "../../helpers/images.js";
import { liveSite } from "../../helpers/live-site.js";
import { freePort, serve } from "../../helpers/server.js";
import { built, Site, until, untilLogged } from "../../helpers/site.js";

const FIGURE = '{% respfigure "./pier.MOV", "Waves" %}A caption{% endrespfigure %}';
const NO_FFMPEG = { FFMPEG_PATH: "nowhere" };

describe("a site with clips", NEEDS_FFMPEG, async () => {
  const picture = await quadrants(96, 64).png().toBuffer();
  const FILES = {
    "pier.MOV": made("a.mov", stillOf(picture), "-pix_fmt yuv420p"),
    "car.jpg": CAR,
    "en.vtt": "WEBVTT\n",
  };

  test("gets one figure in every syntax, whatever its defaults for pictures", async () => {
    const pages = {
      "a.njk": FIGURE,
      "b.liquid": FIGURE,
      "c.webc": '<eleventy-figure src="./pier.MOV" alt="Waves">A caption</eleventy-figure>',
      "d.njk": "{% respfigure rows[0] %}{% endrespfigure %}",
      "e.md": '![Waves](./pier.MOV "A caption")',
      "f.html": '<img src="./pier.MOV" alt="Waves" decoding="async" figure:caption="A caption">',
      "g.html": '<eleventy-figure src="./pier.MOV" alt="Waves">A caption</eleventy-figure>',
      "h.11ty.js":
        'export default function () { return this.respfigure("./pier.MOV", "Waves", { caption: "A caption" }); }',
    };
    const rows = [
      { src: "/pier.MOV", alt: "Waves", caption: "A caption", poster: { id: 7 }, autoplay: "never", subtitles: true },
      { src: "/car.jpg", alt: "A", poster: "none.jpg", autoplay: true },
    ];
    const options = {
      markdown: true,
      html: true,
      video: true,
      aspect: 2,
      lightbox: true,
      selectors: { img: { sizes: "9px" } },
    };
    const site = await built(
      { ...FILES, ...pages, "_data/rows.json": rows, "row.njk": "{% picture rows[1], width=9 %}" },
      { options, webc: true },
    );
    assert.doesNotMatch(site.log, /Warning/);
    for (const name of Object.keys(pages))
      assert.deepEqual(
        outline(site.page(`/${name[0]}/`).one("figure")),
        [
          "figure",
          "video aria-label=Waves controls= data-figure= height=64 loading=lazy playsinline= poster=/img/pier-96.webp preload=none src=/img/pier-96.mp4 width=96",
          'a href=/img/pier-96.mp4 "Waves"',
          'figcaption "A caption"',
        ],
        name,
      );
    assert.equal(site.page("/row/").all("picture").length, 1);
  });

  test("leaves them in content without the video option, and loads nothing for them", async () => {
    const site = new Site(
      {
        ...FILES,
        "index.md": '![A](./pier.MOV) <img src="./pier.MOV" alt=""> ![A](./car.jpg?figure:width=9)',
        "spy.cjs":
          'process.on("exit", () => console.log(Object.keys(require.cache).filter((name) => /clips\\.cjs/.test(name))));',
      },
      { options: { markdown: true, html: true }, ownProcess: true },
    );
    site.env = { NODE_OPTIONS: "--require ./spy.cjs" };
    assert.doesNotMatch((await site.build()).log, /clips\.cjs/);
    assert.deepEqual([site.page("/").all("img").length, site.page("/").all("video").length], [3, 0]);
    site.write({ "index.md": FIGURE });
    assert.match((await site.build()).log, /clips\.cjs/);
  });

  test("keeps text as text, a link of the site's whole, and one path prefix in pages and feeds", async () => {
    const alt = '"><b>*{{ 1 }}* | &';
    const site = new Site(
      {
        ...FILES,
        "_data/alt.json": JSON.stringify(alt),
        "post.md":
          '---\ntags: post\n---\nSee {% picture "/pier.MOV", alt, subtitles="/en.vtt", poster="/car.jpg" %} here',
        "index.njk": documentOf('<a href="/post/">{% picture "/pier.MOV", "Waves", autoplay=true %}<b>More</b></a>'),
      },
      {
        imports: 'import { feedPlugin } from "@11ty/eleventy-plugin-rss";',
        after: `eleventyConfig.addPlugin(feedPlugin, { outputPath: "/feed.xml", collection: { name: "post" },
          metadata: { title: "T", base: "https://example.com/", author: { name: "T" } } });`,
      },
    );
    await site.build("--pathprefix=blog");
    const video = site.page("/post/").one("video");
    assert.deepEqual([video.attrs["aria-label"], video.one("a").text], [alt, alt]);
    for (const url of [video.attrs.src, video.attrs.poster, video.one("track").attrs.src, video.one("a").attrs.href])
      assert.ok(site.file(url.replace(/^\/blog/, "")).length > 0 && url.startsWith("/blog/img/"), url);
    assert.ok(site.text("/feed.xml").includes(`href=&quot;https://example.com${video.attrs.src}&quot;`));
    assert.deepEqual(
      site
        .page("/")
        .one("a")
        .children.map(({ name }) => name),
      ["video", "b"],
    );
  });

  test("needs no ffmpeg with the cache or the live site, publishes no draft, and cleans up", async (context) => {
    const live = await liveSite(context);
    const page = FIGURE.replace('"Waves"', '"Waves", subtitles="./en.vtt"');
    const draft = `---\npermalink: false\n---\n${FIGURE.replace('"Waves"', '"Waves", width=20')}`;
    const site = new Site(
      { ...FILES, "index.njk": page, "draft.njk": draft },
      { options: { deployed: live.address, clean: true } },
    );
    site.env = NO_FFMPEG;
    assert.match(
      await site.failure(),
      /\.njk: \.\/pier\.MOV: A clip needs ffmpeg.*brew install ffmpeg.*\[ffmpeg-missing\]/,
    );
    site.env = {};
    assert.equal((await site.build()).encoded, 3);
    site.remove("_site");
    site.env = NO_FFMPEG;
    assert.match((await site.build()).log, /0 files encoded, 3 reused/);
    live.deploy(site);
    assert.match((await site.build()).log, /0 files encoded, 0 reused, 3 fetched/);
    live.assertSame(site);
    site.write({ "index.njk": "Gone" });
    await site.build();
    assert.deepEqual(site.list("_site/img"), ["_site/img/figure-index.json"]);
  });

  test("warns of one that stays an <img>, unless the site has a rule for it", async () => {
    const files = { ...FILES, "index.md": "![A](./pier.MOV)" };
    for (const options of [{ markdown: true }, { html: true }, { markdown: true, html: true }]) {
      const { log } = await new Site(files, { options }).build();
      assert.equal(log.match(/index\.md: \.\/pier\.MOV: This is a clip.*video: true/g).length, 1);
    }
    const after = 'eleventyConfig.amendLibrary("md", (md) => { md.renderer.rules.image = () => "<video></video>"; });';
    const { log } = await new Site(files, { options: { markdown: true, html: true }, after }).build();
    assert.doesNotMatch(log, /Warning/);
  });

  test("preloads the poster of one with priority, and finds FFMPEG_PATH=ffmpeg on the PATH", async () => {
    const body = `${FIGURE.replace('"Waves"', '"Waves", priority=true')}${FIGURE.replace('"Waves"', '"Waves", width=20')}`;
    const site = new Site({ ...FILES, "index.njk": documentOf(body) });
    site.env = { FFMPEG_PATH: "ffmpeg" };
    await site.build();
    assert.deepEqual(
      site
        .page()
        .all("link")
        .map(({ attrs }) => [attrs.rel, attrs.as, attrs.href]),
      [["preload", "image", site.page().all("video")[0].attrs.poster]],
    );
  });

  test("with no ffmpeg, waits for a slow live site that compresses subtitles", async (context) => {
    let [live, delay] = [undefined, 0];
    const { url } = await serve(context, (request, response) => {
      const file = live?.[new URL(request.url, "http://site").pathname];
      if (!file) return response.writeHead(404).end();
      const body = gzipSync(file);
      const headers = { "content-encoding": "gzip", "content-length": body.length };
      // The first answer alone is slow enough to use up the time that the site is allowed.
      setTimeout(() => response.writeHead(200, headers).end(body), delay).unref();
      delay = 0;
    });
    const page = FIGURE.replace('"Waves"', '"Waves", subtitles="./en.vtt"');
    const site = new Site({ ...FILES, "index.njk": page }, { options: { deployed: url } });
    await site.build();
    live = Object.fromEntries(site.list("_site/img").map((name) => [name.slice(5), readFileSync(site.path(name))]));
    for (const folder of ["_site", ".cache"]) site.remove(folder);
    [site.env, delay] = [NO_FFMPEG, 60_000];
    const { log } = await site.build();
    assert.match(log, /slower than encoding/);
    assert.match(log, /0 files encoded, 0 reused, 3 fetched/);
  });

  test("shares clips among shards, and keeps the page of a bad one under onError: warn", async () => {
    const page = `${FIGURE}{% picture "./bad.mp4", "Lost" %}`;
    const site = new Site({ ...FILES, "bad.mp4": "#EXTM3U", "index.njk": page }, { options: { onError: "warn" } });
    const counts = [];
    for (const shard of ["1/2", "2/2", ""]) {
      site.env = { FIGURE_SHARD: shard };
      const { encoded, log } = await site.build();
      assert.match(log, /Warning: \.\/index\.njk: \.\/bad\.mp4: .*not a clip.*docs\/clips\.md/);
      counts.push(encoded || 0);
    }
    assert.deepEqual([counts.slice(0, 2).sort(), counts[2], site.page().one("span").text], [[0, 2], 0, "Lost"]);
  });

  test("serves ranges under --serve", async (context) => {
    const [site, port] = [new Site({ ...FILES, "index.njk": FIGURE }), await freePort()];
    const server = site.start("--serve", `--port=${port}`, "--pathprefix=blog");
    context.after(() => server.child.kill("SIGKILL"));
    await untilLogged(server, /Server at/);
    assert.deepEqual(site.list("_site/img"), []);
    const { src, poster } = site.page("/").one("video").attrs;
    const reply = await fetch(`http://localhost:${port}${src}`, { headers: { range: "bytes=4-7" } });
    assert.deepEqual([reply.status, reply.headers.get("content-type"), await reply.text()], [206, "video/mp4", "ftyp"]);
    assert.equal((await fetch(`http://localhost:${port}${poster}`)).headers.get("content-type"), "image/webp");
  });

  test("leaves no ffmpeg running when it is killed", {
    skip: process.platform !== "linux" && "it reads /proc",
  }, async () => {
    const site = new Site({ ...FILES, "index.njk": FIGURE });
    // Reading at a hundredth of the usual speed stands for a long encode.
    const slow = `#!/bin/sh\ncase "$*" in *faststart*) ffmpeg -readrate 0.01 "$@" ;; *) exec ffmpeg "$@" ;; esac`;
    site.write({ slow });
    chmodSync(site.path("slow"), 0o755);
    site.configure({ options: { video: { ffmpeg: "slow" } } });
    const running = () =>
      readdirSync("/proc").filter((pid) => {
        try {
          const command = readFileSync(`/proc/${pid}/cmdline`, "utf8");
          return command.startsWith("ffmpeg\0-readrate") && command.includes(site.dir);
        } catch {
          return false;
        }
      });
    site.env = { FFMPEG_PATH: "" };
    const build = site.start();
    await until(
      () => running().length > 0,
      () => build.log,
    );
    build.child.kill("SIGKILL");
    await until(
      () => running().length === 0,
      () => "ffmpeg's end",
    );
    assert.ok(!site.list("_site").some((name) => name.endsWith(".mp4")));
  });
});
