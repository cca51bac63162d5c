import assert from "node:assert/strict";
import { readFileSync, truncateSync } from "node:fs";
import { test } from "node:test";
import { workshop } from "../helpers/figures.js";
import { urlsOf } from "../helpers/html.js";
import { assertCorners, assertFilesMatch, BLUE, CAR, flat } from "../helpers/images.js";
import { serve } from "../helpers/server.js";
import { built, Site } from "../helpers/site.js";

const small = { widths: [40] };
const picture = (src) => `{% picture "${src}", "Car" %}`;
const LOOP = "{% for row in rows %}{% picture row.image.url, row.name %}{% endfor %}";
const rowsOf = (urls) => urls.map((url) => ({ name: "Alt", image: { url }, other: `${url}-other` }));

test("a download is cached, revalidated when old, replaced when changed, and kept when the host is down", async (t) => {
  let [body, etag] = [CAR, '"1"'];
  const modified = "Mon, 01 Jan 2024 00:00:00 GMT";
  const host = await serve(t, (request, response) => {
    if (request.headers["if-none-match"] === etag) response.writeHead(304).end();
    else response.writeHead(200, { etag, "last-modified": modified }).end(body);
  });
  const site = await built({ "index.njk": picture(`${host.url}/asset/42`) }, { options: small });
  const first = site.text();
  await assertCorners(site.file(urlsOf(site.page())[0]));
  await site.build();
  assert.equal(host.requests.length, 1);

  site.configure({ options: { ...small, remote: { maxAge: 0 } } });
  assert.equal((await site.build()).encoded, 0);
  assert.deepEqual(
    [host.requests.length, host.requests[1].headers["if-modified-since"], site.text()],
    [2, modified, first],
  );

  truncateSync(site.path(site.list(".cache").find((name) => name.endsWith(".download"))), 10);
  await site.build();
  assert.deepEqual([host.requests[2].headers["if-none-match"], site.text()], [undefined, first]);

  [body, etag] = [await flat(BLUE).jpeg().toBuffer(), '"2"'];
  await site.build();
  assert.notEqual(site.text(), first);

  await host.close();
  site.remove("_site");
  assert.match(
    (await site.build()).log,
    /Warning: .*\/asset\/42: The download failed \(ECONNREFUSED\)\. The copy in the cache/,
  );
  await assertCorners(site.file(urlsOf(site.page())[0]), Array(4).fill(BLUE));
});

test("every syntax takes a URL, which is fetched once, also with no cache", async (t) => {
  const host = await serve(t, (_, response) => response.end(CAR));
  const src = `${host.url}/car.jpg`;
  const site = await built(
    {
      "a.njk": picture(src),
      "b.webc": `<eleventy-figure src="${src}" alt=""></eleventy-figure>`,
      "c.md": `![Car](${src})`,
      "d.html": `<img src="${src}" alt=""><style>a { background: url(${src}?width=40) }</style>`,
      "e.njk": picture("car.jpg.fetch"),
      "f.njk": `{% respfigure "car.jpg", "", "${host.url}/" %}{% endrespfigure %}`,
      "car.jpg.fetch": `\uFEFF${JSON.stringify({ url: src })}`,
    },
    { webc: true, options: { ...small, markdown: true, html: true, css: true, cacheDir: false } },
  );
  for (const name of "bcdef") assert.deepEqual(urlsOf(site.page(`/${name}/`)), urlsOf(site.page("/a/")));
  assert.ok(site.page("/d/").one("style").text.includes(site.page("/a/").one("img").attrs.src));
  await assertFilesMatch(site.page("/a/"), (url) => site.file(url));
  assert.equal(host.requests.length, 1);
});

test("passing trouble is retried, and lasting trouble is named", async (t) => {
  const host = await serve(t, ({ url }, response) => {
    const isFirst = host.requests.filter((request) => request.url === url).length === 1;
    if (url === "/busy" && isFirst) response.writeHead(429, { "retry-after": "1" }).end();
    else if (url === "/reset" && isFirst) response.destroy();
    else if (url === "/down") response.writeHead(503).end();
    else if (url === "/gone") response.writeHead(404).end();
    else if (url === "/login")
      response.writeHead(200, { "content-type": "image/jpeg" }).end("<!doctype html><title>Log in</title>");
    else if (url === "/loop") response.writeHead(302, { location: "/loop" }).end();
    else if (url === "/slow") response.write(CAR.subarray(0, 10));
    else if (url === "/endless") response.write(Buffer.alloc(200_000));
    else response.end(CAR);
  });
  const FAILURES = {
    down: /answered 503/,
    gone: /answered 404/,
    login: /an HTML page/,
    loop: /redirects in a loop/,
    slow: /timed out after 1500 ms/,
    endless: /too large.*remote\.maxBytes/,
  };
  const urls = ["busy", "reset", ...Object.keys(FAILURES)].map((name) => `${host.url}/${name}`);
  const site = await built(
    { "_data/rows.json": rowsOf(urls), "index.njk": LOOP },
    { options: { ...small, onError: "warn", remote: { timeout: 1500, maxBytes: 100_000 } } },
  );
  assert.equal(site.page().all("img").length, 2);
  for (const [name, message] of Object.entries(FAILURES))
    assert.match(
      site.log.split("\n").find((line) => line.includes(`/${name}: `)),
      message,
    );
  const times = (url) => host.requests.filter((request) => request.url === url).map(({ time }) => time);
  assert.ok(times("/busy")[1] - times("/busy")[0] >= 990, "Retry-After was not honoured");
  assert.deepEqual([times("/down").length, times("/gone").length], [4, 1]);
});

test("secrets reach only their own origin, and remote.allow holds on every hop", async (t) => {
  const other = await serve(t, (_, response) => response.end(CAR));
  const host = await serve(t, ({ url }, response) => {
    if (url.startsWith("/v2/gone")) response.writeHead(403).end();
    else response.writeHead(302, { location: url.startsWith("/v2/car") ? "/hop" : `${other.url}/file` }).end();
  });
  const signed = (name) => picture(`${host.url.replace("//", "//user:SECRET1@")}/v1/${name}.jpg?signature=SECRET2`);
  const remote = (
    allow,
  ) => `{ widths: [40], onError: "warn", report: "report.html", remote: { allow: ${JSON.stringify(allow)}, maxAge: 0,
    beforeFetch: (url) => ({ url: url.replace("/v1/", "/v2/"), headers: { "x-key": "SEC" + "RET3" } }) } }`;
  const site = await built({ "index.njk": signed("car") + signed("gone") }, { options: remote(["127.0.0.1"]) });

  assert.equal(host.requests[0].url, "/v2/car.jpg?signature=SECRET2");
  for (const { headers } of host.requests)
    assert.deepEqual([headers.authorization, headers["x-key"]], [`Basic ${btoa("user:SECRET1")}`, "SECRET3"]);
  assert.doesNotMatch(JSON.stringify(other.requests), /SECRET|authorization/);
  assert.match(site.log, /\/v1\/gone\.jpg: The server answered 403/);
  const written = [...site.list("_site"), ...site.list(".cache"), "report.html"];
  assert.doesNotMatch(site.log + written.map((name) => name + readFileSync(site.path(name), "latin1")), /SECRET/);

  site.configure({ options: remote([new URL(host.url).host]) });
  assert.match((await site.build()).log, new RegExp(`The host ${new URL(other.url).host} is not allowed`));
  assert.equal(other.requests.length, 1);
});

test("a remote SVG is rasterised, unless the site opts in", async (t) => {
  const host = await serve(t, (_, response) =>
    response.end('<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 4 2"><script>alert(1)</script></svg>'),
  );
  const files = { "index.njk": `{% picture "${host.url}/a.svg", "", formats="auto" %}` };
  const extensions = (site) => site.list("_site/img").map((name) => name.split(".").at(-1));
  assert.deepEqual(extensions(await built(files, { options: small })), ["png"]);
  assert.deepEqual(extensions(await built(files, { options: { remote: { svg: true } } })), ["svg"]);
});

test("a loop fetches ahead in its own list and field, within the bound, and keeps unasked failures quiet", async (t) => {
  let [open, mostOpen] = [0, 0];
  const host = await serve(t, ({ url }, response) => {
    mostOpen = Math.max(mostOpen, ++open);
    setTimeout(() => {
      open -= 1;
      response.writeHead(url === "/unused" ? 404 : 200).end(CAR);
    }, 150);
  });
  const barred = await serve(t, (_, response) => response.end(CAR));
  const urls = Array.from({ length: 12 }, (_, index) => `${host.url}/${index}`);
  const options = { ...small, remote: { concurrency: 4, maxAge: 0, allow: [new URL(host.url).host] } };
  const site = new Site({ "_data/unrelated.json": rowsOf([`${host.url}/unrelated`, `${host.url}/too`]) }, { options });
  site.write({
    "_data/rows.json": rowsOf([urls[0], `${host.url}/unused`, `${barred.url}/x`, ...urls.slice(1)]),
    "index.njk": LOOP.replace("{% picture", "{% if loop.index0 != 1 and loop.index0 != 2 %}{% picture").replace(
      "{% endfor",
      "{% endif %}{% endfor",
    ),
  });
  assert.doesNotMatch((await site.build()).log, /Warning/);
  assert.deepEqual(host.requests.map(({ url }) => host.url + url).sort(), [...urls, `${host.url}/unused`].sort());
  assert.deepEqual([mostOpen, barred.requests], [4, []]);

  // With no list to look in, only the last build's URLs can be fetched together.
  mostOpen = 0;
  site.remove("_data");
  site.write({ "index.njk": urls.map(picture).join("") });
  await site.build();
  assert.deepEqual([mostOpen, host.requests.length], [4, 25]);
});

const TEMPLATES = {
  "index.liquid": "{% for row in rows %}{% picture row.image.url, row.name %}{% endfor %}",
  "index.11ty.js":
    'export default function ({ rows }) { return rows.map((row) => this.picture(row.image.url, "")).join(""); }',
  "index.webc": '<eleventy-figure webc:for="row of rows" :src="row.image.url" alt=""></eleventy-figure>',
  "index.md": "{% for row in rows %}![]({{ row.image.url }})\n\n{% endfor %}",
};
for (const [name, template] of Object.entries(TEMPLATES)) {
  test(`a first build fetches in parallel: ${name}`, async (t) => {
    // Nothing is answered until all three are asked for, so fetching one at a time would time out.
    const waiting = [];
    const host = await serve(t, (_, response) => {
      if (waiting.push(response) === 3) for (const held of waiting) held.end(CAR);
    });
    const files = { "_data/rows.json": rowsOf([1, 2, 3].map((index) => `${host.url}/${index}`)), [name]: template };
    const site = await built(files, { webc: true, options: { ...small, markdown: true, remote: { timeout: "10s" } } });
    assert.equal(site.page().all("img").length, 3);
  });
}

test("an error in a request's fields names its URL without the password or the query", async () => {
  const src = "https://ann:SECRET@example.invalid/a.jpg?token=SECRET";
  await assert.rejects(workshop().figures.html({ src, alt: "A", width: "wide" }), ({ message }) => {
    assert.match(message, /https:\/\/example\.invalid\/a\.jpg/);
    return !message.includes("SECRET");
  });
});
