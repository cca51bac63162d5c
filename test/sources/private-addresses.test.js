// These tests connect only to their own servers on loopback. Other ranges are tried on the pure function.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { workshop } from "../helpers/figures.js";
import { assertCorners, CAR } from "../helpers/images.js";
import { serve } from "../helpers/server.js";
import { built, Site } from "../helpers/site.js";
import { importSource } from "../helpers/source.js";

const words = (text) => text.trim().split(/\s+/);

test("the ranges are IANA's loopback, private and link-local ones, however they are written", async () => {
  const { isPrivateHost } = await importSource("sources/private-addresses");
  const inside = words(`0.0.0.0 10.0.0.0 10.255.255.255 100.64.0.0 100.127.255.255 127.0.0.1 127.255.0.1 169.254.0.1
    172.16.0.0 172.31.255.255 192.168.0.1 224.0.0.1 255.255.255.255 :: ::1 [::1] ::ffff:10.0.0.1 ::ffff:7f00:1 ::7f00:1
    64:ff9b::a00:1 2002:c0a8:1:: fc00::1 fdff::1 fe80::1%eth0 febf::1 fec0::1 ff02::1 localhost LOCALHOST. cms.localhost`);
  const outside = words(`9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 126.255.255.255 128.0.0.0 169.253.255.255
    169.255.0.0 172.15.255.255 172.32.0.0 192.167.255.255 192.169.0.0 203.0.113.1 2001:db8::1 ::ffff:203.0.113.1
    64:ff9b::cb00:7101 2002:cb00:7101:: example.com notlocalhost localhost.example.com`);
  assert.deepEqual([...inside, ...outside].filter(isPrivateHost), inside);
});

test("content and data items cannot fetch from loopback, and the error gives the line that allows it", async (context) => {
  const { url, requests } = await serve(context, (_, response) => response.end(CAR));
  const { host, port } = new URL(url);
  const spellings = ["localhost", "127.1", "0x7f000001", "2130706433", "[::ffff:127.0.0.1]"];
  const files = {
    "_data/rows.json": spellings.map((name, index) => ({ src: `http://${name}:${port}/${index}.jpg`, alt: "" })),
    "rows.njk": "{% for row in rows %}{% picture row %}{% endfor %}",
    "index.md": `![x](${url}/camera.jpg)`,
  };
  const site = new Site(files, { allow: null, options: { markdown: true } });
  const log = await site.failure();
  assert.equal(new Set(log.match(/\w+\.jpg(?=: .*\[remote-not-allowed\])/g)).size, 6);
  assert.equal(requests.length, 0);

  const line = `remote: { allow: ["*", "${host}"] }`;
  assert.ok(log.includes(line));
  site.remove("rows.njk");
  site.configure({ allow: null, options: `{ markdown: true, widths: [40], ${line} }` });
  await site.build();
  await assertCorners(site.file(site.page().one("img").attrs.src));
  site.configure({ allow: null, options: { markdown: true } });
  assert.match(await site.failure(), /remote-not-allowed/, "the cached copy is refused too");
});

test("a name that resolves inward is refused, also after a redirect", async (context) => {
  const inner = await serve(context, (_, response) => response.end(CAR));
  const hidden = `http://inward.test:${new URL(inner.url).port}`;
  const outer = await serve(context, ({ url }, response) =>
    response.writeHead(302, { location: `${url === "/name.jpg" ? hidden : inner.url}/a.jpg` }).end(),
  );
  const sources = [`${hidden}/direct.jpg`, `${outer.url}/name.jpg`, `${outer.url}/address.jpg`];
  const site = new Site(
    {
      "dns.cjs": `const dns = require("node:dns"); const { lookup } = dns;
        dns.lookup = (name, ...rest) => lookup(name === "inward.test" ? "127.0.0.1" : name, ...rest);`,
      "index.njk": sources.map((src) => `{% picture "${src}", "", width=20 %}`).join(""),
    },
    { ownProcess: true, allow: ["*", new URL(outer.url).host] },
  );
  site.env = { NODE_OPTIONS: `--require ${JSON.stringify(site.path("dns.cjs"))}` };
  const log = await site.failure();
  for (const name of ["direct", "name", "address"])
    assert.match(log, new RegExp(`${name}\\.jpg: The host \\S+ is on this machine or a private network`));
  assert.equal(inner.requests.length, 0);
  site.configure({ allow: ["127.0.0.1", "inward.test"] });
  await site.build();
  assert.equal(inner.requests.length, 3);
});

test("a proxy and the deployed site need no entry", async (context) => {
  const proxy = await serve(context, (_, response) => response.end(CAR));
  const live = await serve(context, (_, response) => response.writeHead(404).end());
  const files = { "index.njk": '{% picture "http://photos.test/a.jpg", "", width=20 %}' };
  const site = new Site(files, { ownProcess: true, allow: null, options: { deployed: live.url } });
  site.env = { http_proxy: proxy.url, no_proxy: "127.0.0.1" };
  await site.build();
  assert.deepEqual([proxy.requests.length, live.requests[0].url.split("?")[0]], [1, "/img/figure-index.json"]);
});

test("no refused value shows a password or a token", async () => {
  const url = "https://ann:SECRET@cms.example.com/a.jpg?token=SECRET#SECRET";
  const { figures, save } = workshop({ remote: false });
  const values = [url, [url], { en: [url] }, { href: url }, JSON.stringify([url, url]), `[${url} ${url}`, new URL(url)];
  const names = words(
    "src darkSrc fallbackSrc subtitles poster width widths sizes formats focus preset aspect attributes",
  );
  const requests = [
    ...names.flatMap((name) => values.map((value) => ({ [name]: value }))),
    ...values.map((value) => ({ widths: [{ src: value, media: value }] })),
    ...[url.replace("https", "htps"), url.replace("//", "/"), url.slice(8), "a.jpg?token=SECRET"].map((src) => ({
      src,
    })),
    { src: "a.jpg?pw=SECRET", imgDir: "https://cms.example.com" },
  ];
  let refusals = 0;
  for (const fields of requests)
    await figures.data({ src: save(CAR), ...fields }, { output: "none" }).catch(({ message }) => {
      refusals += 1;
      assert.doesNotMatch(message, /SECRET/);
    });
  assert.ok(refusals > 70, `${refusals}`);
  for (const name of words("cdn deployed urlPath remote roots filename subtitles"))
    for (const value of values)
      try {
        workshop({ [name]: value, widths: "none" });
      } catch ({ message }) {
        assert.doesNotMatch(message, /SECRET/);
      }
});

test("no token reaches a page, a service's URL or the cache", async (context) => {
  const { url } = await serve(context, (_, response) => response.end(CAR));
  const endings = ["#access_token=SECRET", "?pw=SECRET", "?w=9&k=SECRET", `#SECRET${"0".repeat(26)}`, "#dark"];
  const page = endings.map((ending, index) => `{% picture "${url}/${index}.jpg${ending}", "", width=20 %}`).join("");
  for (const cdn of [false, "netlify"]) {
    const site = await built({ "index.njk": page }, { options: { cdn } });
    const files = [...site.list("_site"), ...site.list(".cache")];
    assert.ok(files.some((name) => name.endsWith(".ledger")));
    for (const name of files) assert.ok(!readFileSync(site.path(name)).includes("SECRET"), name);
    assert.match(site.page().all("img").at(-1).attrs.src, /#dark$/);
  }
});
