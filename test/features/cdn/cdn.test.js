import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { createIPX, createIPXNodeHandler, ipxFSStorage } from "ipx";
import { filesOf, workshop } from "../../helpers/figures.js";
import { urlsOf } from "../../helpers/html.js";
import {
  assertCorners,
  assertFilesMatch,
  BLUE,
  CAR,
  GREEN,
  painted,
  quadrants,
  RED,
  YELLOW,
} from "../../helpers/images.js";
import { download, serve } from "../../helpers/server.js";
import { built, REPO, Site } from "../../helpers/site.js";

test("every URL that a real ipx server is asked for is an image of the declared size and crop", async (t) => {
  const site = new Site({
    "car.jpg": await quadrants()
      .withExif({ IFD0: { Make: "SECRET" } })
      .jpeg()
      .toBuffer(),
    "turned.jpg": await quadrants().rotate(270).withMetadata({ orientation: 6 }).jpeg().toBuffer(),
    "index.njk": `{% picture "car.jpg", "Whole" %}
      {% picture "car.jpg", "Right", aspect="1/2", focus="right", width=100 %}
      {% picture "turned.jpg", "Bottom", aspect="4/1", focus="bottom", widths=[300] %}`,
  });
  const ipx = await serve(t, createIPXNodeHandler(createIPX({ storage: ipxFSStorage({ dir: site.path("_site") }) })));
  site.configure({ options: { cdn: { provider: "ipx", baseURL: ipx.url } } });
  await site.build();

  await assertFilesMatch(site.page(), download);
  const [whole, right, bottom] = await Promise.all(
    site
      .page()
      .all("img")
      .map(({ attrs }) => download(attrs.src)),
  );
  await assertCorners(whole, [RED, GREEN, BLUE, YELLOW]);
  await assertCorners(right, [GREEN, GREEN, YELLOW, YELLOW]);
  await assertCorners(bottom, [BLUE, YELLOW, BLUE, YELLOW]);
  const published = site.list("_site/img");
  assert.equal(published.length, 2);
  for (const name of published) assert.ok(!site.file(name.slice("_site".length)).includes("SECRET"));
});

test("providers get a crop in their own terms, or refuse it", async () => {
  const urlFor = async (cdn, focus) => {
    const { img } = await workshop({ cdn, filename: "[name]" }).plan(CAR, {
      widths: [300],
      aspect: 1,
      focus,
      formats: "webp",
    });
    return decodeURIComponent(img.src);
  };
  const cloudinary = {
    provider: "cloudinary",
    origin: "https://res.cloudinary.com/demo/image/fetch/https://site.example",
  };
  assert.equal(
    await urlFor({ provider: "imgix", origin: "https://site.imgix.net" }, "40% 50%"),
    "https://site.imgix.net/img/image1.jpg?rect=60,0,600,600&fm=webp&w=300&h=300&fit=min",
  );
  assert.equal(
    await urlFor(cloudinary, "40% 50%"),
    "https://res.cloudinary.com/demo/image/fetch/c_fill,g_xy_center,x_360,y_300,w_300,h_300,f_webp/https://site.example/img/image1.jpg",
  );
  assert.equal(
    await urlFor("cloudflare", "40% 50%"),
    "/cdn-cgi/image/gravity=0.2x0.5,width=300,height=300,f=webp,fit=cover/img/image1.jpg",
  );
  assert.equal(
    await urlFor("netlify", "left"),
    "/.netlify/images?position=left&fm=webp&w=300&h=300&fit=cover&url=/img/image1.jpg",
  );
  assert.equal(
    await urlFor(({ src, width, crop }) => `${src}?${width}-${crop.left}`, "right"),
    "/img/image1.jpg?300-300",
  );

  await assert.rejects(urlFor("netlify", "40% 50%"), /netlify cannot express this crop/);
  await assert.rejects(urlFor("vercel"), /vercel cannot express this crop/);
  await assert.rejects(urlFor("cloudinary"), /Set cdn\.origin/);
  await assert.rejects(urlFor("nobody"), /no provider named "nobody"/);
});

test("a remote source is read where it is, unless its URL is signed", async (t) => {
  const host = await serve(t, (_, response) => response.end(CAR));
  const { figures } = workshop({ cdn: ({ src }) => src, filename: "[name]" });
  const srcFor = async (src) => (await figures.data({ src }, { output: "none" })).img.src;
  assert.equal(await srcFor(`${host.url}/car.jpg`), `${host.url}/car.jpg`);
  assert.equal(await srcFor(`${host.url}/car.jpg?token=SECRET`), "/img/car.jpg");

  // imgix cannot resize what another host serves, so it is given a copy.
  const imgix = workshop({ cdn: { provider: "imgix", origin: "https://site.imgix.net" }, filename: "[name]" }).figures;
  assert.match(
    (await imgix.data({ src: `${host.url}/car.jpg` })).img.src,
    /^https:\/\/site\.imgix\.net\/img\/car\.jpg\?/,
  );
});

const TRANSPARENT = await painted(900, 600, () => [...RED, 100])
  .png()
  .toBuffer();

/** Every URL of a figure, decoded. `beforeFetch` sends each download to a local server instead. */
async function urlsFrom(t, cdn, src, fields = {}, bytes = CAR) {
  const host = await serve(t, (_, response) => response.end(bytes));
  const { figures, save } = workshop({ cdn, filename: "[name]-[width]", remote: { beforeFetch: () => host.url } });
  const figure = await figures.data({ src: src ?? save(bytes), widths: [300], ...fields }, { output: "none" });
  return filesOf(figure).map(({ url }) => decodeURIComponent(url));
}

test("each provider is asked only for formats that it documents, in its own spelling", async (t) => {
  const origin = "https://site.example";
  const CASES = [
    [{ provider: "imgix", origin }, /fm=(\w+)/, "avif webp jpg"],
    ["netlify", /fm=(\w+)/, "avif webp jpg"],
    [{ provider: "contentful", origin }, /fm=(\w+)/, "avif webp jpg"],
    [
      { provider: "cloudinary", origin: `https://res.cloudinary.com/demo/image/fetch/${origin}` },
      /f_(\w+)/,
      "avif webp jpg",
    ],
    [{ provider: "wsrv", origin }, /url=https:\/\/site.*output=(\w+)/, "webp jpg"],
    [{ provider: "keycdn", origin }, /format=(\w+)/, "webp jpeg"],
    [{ provider: "directus", origin }, /format=(\w+)/, "avif webp jpg"],
    [{ provider: "builder.io", origin }, /format=(\w+)/, "webp jpeg"],
    [{ provider: "bunny", origin }, /[?&]format=(\w+)/, "avif webp jpeg"],
    [{ provider: "contentstack", origin }, /format=(\w+)/, "avif webp jpg"],
    [{ provider: "contentstack", origin }, /auto=(\w+)/, "avif webp webp"],
    [{ provider: "imageengine", origin }, /\/f_(\w+)/, "avif webp jpg"],
    [{ provider: "imagekit", origin }, /,f-(\w+)/, "avif webp jpeg"],
    [{ provider: "kontent.ai", origin }, /fm=(\w+)/, "webp jpg"],
    [{ provider: "scene7", origin }, /fmt=([\w-]+)/, "avif webp jpeg"],
    [{ provider: "scene7", origin }, /fmt=([\w-]+)/, "webp-alpha png-alpha", TRANSPARENT],
    [{ provider: "shopify", origin }, /\?(.*)/, "width=300&height=200"],
    [{ provider: "storyblok", origin }, /format\((\w+)/, "avif webp jpeg"],
    ["astro", /[?&]f=(\w+)/, "avif webp jpeg"],
    ["cloudflare", /,f=(\w+)/, "avif webp jpeg"],
    ["cloudflare", /,f=(\w+)/, "webp auto", TRANSPARENT],
    [{ provider: "wordpress", origin }, /\?(.*)/, "resize=300,200"],
    ["vercel", /\?(.*)&url/, "w=300&q=75"],
  ];
  for (const [cdn, pattern, expected, bytes] of CASES) {
    const urls = await urlsFrom(t, cdn, undefined, { formats: "avif, webp, jpeg" }, bytes);
    assert.equal(urls.map((url) => pattern.exec(url)?.[1]).join(" "), expected, urls.join());
  }
});

test("an asset on a service is read in place, at a quality in the service's own terms", async (t) => {
  const uploadcare = "https://ucarecdn.com/661bd414-064c-477a-b50f-8ffd8f66aa49/";
  const storyblok = "https://a.storyblok.com/f/1/900x600/e4ec08624e/p.jpg";
  const appwrite = "https://cloud.appwrite.io/v1/storage/buckets/b/files/f";
  const contentstack = "https://images.contentstack.io/v3/assets/a/b/c/p.jpg?environment=live";
  const CASES = [
    ["uploadcare", uploadcare, `${uploadcare}-/format/webp/-/quality/lightest/-/resize/300x200/`],
    ["storyblok", storyblok, `${storyblok}/m/300x200/filters:quality(10):format(webp)`],
    [
      "imageengine",
      "https://a.cdn.imgeng.in/p.jpg",
      "https://a.cdn.imgeng.in/p.jpg?imgeng=/cmpr_90/w_300/h_200/f_webp/m_cropbox",
    ],
    [
      "supabase",
      "https://a.supabase.co/storage/v1/object/public/b/p.jpg",
      "https://a.supabase.co/storage/v1/render/image/public/b/p.jpg?width=300&height=200&quality=20",
    ],
    ["shopify", "https://cdn.shopify.com/s/p.jpg?v=1", "https://cdn.shopify.com/s/p.jpg?v=1&width=300&height=200"],
    [
      "appwrite",
      `${appwrite}/view?project=p`,
      `${appwrite}/preview?width=300&height=200&quality=10&output=webp&project=p`,
    ],
    [
      "contentstack",
      contentstack,
      `${contentstack}&width=300&height=200&format=webp&quality=10&fit=crop&auto=webp&disable=upscale`,
    ],
    [
      "cloudimage",
      "https://a.cloudimg.io/site.example/p.jpg",
      "https://a.cloudimg.io/site.example/p.jpg?force_format=webp&w=300&h=200&q=10&org_if_sml=1",
    ],
  ];
  for (const [cdn, src, expected] of CASES)
    assert.deepEqual(await urlsFrom(t, cdn, src, { formats: "webp", quality: 10 }), [expected]);
});

test("no side is asked for above the provider's limit, and the shape is kept", async (t) => {
  const tall = await quadrants().resize(2000, 5000, { fit: "fill" }).jpeg().toBuffer();
  const sizesFrom = async (provider) => {
    const cdn = { provider, origin: "https://site.example" };
    const urls = await urlsFrom(t, cdn, undefined, { formats: "jpeg", widths: [400, 2000] }, tall);
    return urls.map((url) => /w(?:idth)?=(\d+)&h(?:eight)?=(\d+)/.exec(url).slice(1).join("x"));
  };
  assert.deepEqual(await sizesFrom("supabase"), ["400x1000", "1000x2500"]);
  assert.deepEqual(await sizesFrom("contentful"), ["400x1000", "1600x4000"]);
  assert.deepEqual(await sizesFrom("imgix"), ["400x1000", "2000x5000"]);
});

test("a service that cannot read the site by path needs an origin", async (t) => {
  for (const provider of ["imgix", "wsrv", "contentful", "keycdn", "bunny", "imagekit", "wordpress"])
    await assert.rejects(urlsFrom(t, provider), /Set cdn\.origin/, provider);
});

test("a service in front of the whole site is asked by path alone", async (t) => {
  for (const [provider, query] of [
    ["bunny", "width=300&height=200&aspect_ratio=300:200&format=webp"],
    ["imageengine", "imgeng=/w_300/h_200/f_webp/m_cropbox"],
  ]) {
    const urls = await urlsFrom(t, { provider, origin: "/" }, undefined, { formats: "webp" });
    assert.deepEqual(urls, [`/img/image1-900.jpg?${query}`]);
  }
});

test("a source's own path and transformation survive", async (t) => {
  const cloudinary = "https://res.cloudinary.com/demo/image/upload";
  const OURS = "w_300,h_200,f_webp,c_lfill";
  const CASES = [
    [
      "imgix",
      "https://a.imgix.net/my_x/p.jpg?auto=compress",
      "https://a.imgix.net/my_x/p.jpg?auto=compress&fm=webp&w=300&h=200&fit=min",
    ],
    ["imgix", "https://a.imgix.net/p.jpg?w=1000", "/img/p-300.webp"],
    ["contentful", "https://images.ctfassets.net/a/p.jpg?h=600&fit=fill", "/img/p-300.webp"],
    ["hygraph", "https://eu.graphassets.com/env/crop=dim:[0,0,9,9]/p", "/img/p-300.webp"],
    [
      "hygraph",
      "https://eu.graphassets.com/env/p",
      "https://eu.graphassets.com/env/resize=fit:crop,width:300,height:200/output=format:webp/p",
    ],
    [
      "cloudflare_images",
      "https://imagedelivery.net/a/p/public",
      "https://imagedelivery.net/a/p/w=300,h=200,f=webp,fit=cover",
    ],
    ["cloudflare_images", "https://imagedelivery.net/a/p/square", "/img/square-300.webp"],
    [
      "cloudinary",
      `${cloudinary}/c_crop,w_1000,x_9/e_sepia/v1/p.jpg`,
      `${cloudinary}/c_crop,w_1000,x_9/e_sepia/${OURS}/v1/p.jpg`,
    ],
    ["cloudinary", `${cloudinary}/my_trip/day_1.jpg`, `${cloudinary}/${OURS}/my_trip/day_1.jpg`],
    ["cloudinary", `${cloudinary}/s--abcdefgh--/p.jpg`, "/img/p-300.webp"],
    [
      "netlify",
      "https://a.example/p.jpg?h=600",
      "/.netlify/images?fm=webp&w=300&h=200&fit=cover&url=https://a.example/p.jpg?h=600",
    ],
    [
      "netlify",
      "https://a.example/p.jpg?h=9f8e7d6c",
      "/.netlify/images?fm=webp&w=300&h=200&fit=cover&url=/img/p-900.jpg",
    ],
    [
      "wsrv",
      "https://a.example/get?url=p.jpg",
      "https://wsrv.nl/?url=https://a.example/get?url=p.jpg&w=300&h=200&output=webp&fit=cover",
    ],
    ["cloudflare", "https://a.example/p.jpg?w=9", "/cdn-cgi/image/width=300,height=200,f=webp,fit=cover/img/p-900.jpg"],
  ];
  for (const [cdn, src, expected] of CASES)
    assert.deepEqual(await urlsFrom(t, cdn, src, { formats: "webp" }), [expected]);
});

test("Vercel is asked only for listed widths", async (t) => {
  const widthsIn = (urls) => urls.map((url) => Number(/w=(\d+)/.exec(url)[1]));
  assert.deepEqual(widthsIn(await urlsFrom(t, "vercel", undefined, { widths: null })), [400, 800, 1280]);
  assert.deepEqual(
    widthsIn(await urlsFrom(t, { provider: "nextjs", sizes: [640, 1080] }, undefined, { widths: [300, 2000] })),
    [640, 1080],
  );
  const site = await built(
    {
      "car.jpg": CAR,
      "vercel.json": { images: { sizes: [500, 1200] } },
      "index.njk": '{% picture "car.jpg", "", width=450 %}',
    },
    { options: { cdn: "vercel" } },
  );
  assert.deepEqual(widthsIn(urlsOf(site.page())), [500, 1200]);
});

test("a host's own service stays at the root under a pathPrefix, and reads the source below it", async () => {
  for (const [cdn, expected] of [
    ["cloudflare", /^\/cdn-cgi\/image\/[^/]+\/blog\/img\/car-[^/]+$/],
    ["netlify", /^\/\.netlify\/images\?.*url=%2Fblog%2Fimg%2Fcar-/],
  ]) {
    const site = await built(
      { "car.jpg": CAR, "index.njk": '{% picture "car.jpg", "" %}' },
      {
        options: { cdn },
        config: { pathPrefix: "/blog/" },
        imports: 'import { HtmlBasePlugin } from "@11ty/eleventy";',
        after: "eleventyConfig.addPlugin(HtmlBasePlugin);",
      },
    );
    assert.equal(urlsOf(site.page()).filter((url) => expected.test(url)).length, 6, site.text());
  }
});

test("Uploadcare reads a local source through its proxy, its newer hosts in place, and no animation", async (t) => {
  const fields = { widths: [300], formats: "webp" };
  const urlFor = async (origin, source) =>
    (await workshop({ cdn: { provider: "uploadcare", origin }, filename: "[name]" }).plan(source, fields)).img.src;
  const proxy = "https://site.ucr.io/https://my.example";
  assert.equal(
    await urlFor(proxy, CAR),
    "https://site.ucr.io/-/format/webp/-/resize/300x200/https://my.example/img/image1.jpg",
  );
  for (const origin of ["https://site.ucr.io", "https://ucarecdn.com/661bd414-064c-477a-b50f-8ffd8f66aa49"])
    await assert.rejects(urlFor(origin, CAR), /such as https:\/\/PROJECT\.ucr\.io.*cdn-unsupported/);
  const animation = await painted(40, 40, (_, y) => (y < 20 ? RED : BLUE), { pageHeight: 20 })
    .gif()
    .toBuffer();
  assert.match(await urlFor(proxy, animation), /^\/img\//);

  const host = await serve(t, (_, response) => response.end(CAR));
  const src = "https://1a2b3c.ucarecd.net/661bd414-064c-477a-b50f-8ffd8f66aa49/";
  const { figures } = workshop({ cdn: "uploadcare", remote: { beforeFetch: () => host.url } });
  assert.equal(
    (await figures.data({ src, ...fields }, { output: "none" })).img.src,
    `${src}-/format/webp/-/resize/300x200/`,
  );
});

test("under no provider do two sources share a URL, and a function that makes them gets a warning", async (context) => {
  const { mock } = context.mock.method(console, "warn", () => {});
  const providers = readdirSync(join(REPO, "node_modules/unpic/esm/src/providers")).flatMap(
    (file) => /^(.*)\.js$/.exec(file)?.[1] ?? [],
  );
  assert.ok(providers.length > 20);
  const other = await quadrants().flop().jpeg().toBuffer();
  const outcomes = async (cdn) => {
    const { plan } = workshop({ cdn });
    const urlOf = (source) =>
      plan(source, { widths: [300] }).then(
        ({ img }) => img.src,
        ({ code }) => code,
      );
    return [await urlOf(CAR), await urlOf(other)];
  };
  for (const provider of providers) {
    const [first, second] = await outcomes({ provider, origin: "https://site.example/a/b" });
    assert.ok(first !== second || first === "cdn-unsupported", `${provider}: ${first}`);
  }
  assert.deepEqual(await outcomes(({ width }) => `/${width}`), ["/300", "/300"]);
  assert.match(mock.calls[0].arguments[0], /image2\.bin: The service's URL is also that of .*image1\.bin/);
});
