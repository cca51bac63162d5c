import assert from "node:assert/strict";
import { test } from "node:test";
import { createIPX, createIPXNodeHandler, ipxFSStorage } from "ipx";
import { workshop } from "../helpers/figures.js";
import { assertCorners, assertFilesMatch, BLUE, CAR, GREEN, quadrants, RED, YELLOW } from "../helpers/images.js";
import { download, serve } from "../helpers/server.js";
import { Site } from "../helpers/site.js";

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
