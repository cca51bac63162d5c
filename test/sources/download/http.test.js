import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { describe, test } from "node:test";
import { filesOf, workshop } from "../../helpers/figures.js";
import { assertCorners, BLUE, CAR, flat, grainy, RED } from "../../helpers/images.js";
import { freePort, serve } from "../../helpers/server.js";
import { built, Site } from "../../helpers/site.js";
import { rottenPng } from "../../helpers/unusual-images.js";

const [red, blue] = await Promise.all([RED, BLUE].map((colour) => flat(colour).jpeg().toBuffer()));
const picture = (src) => `{% picture "${src}", "" %}`;
const half = (bytes) => bytes.subarray(0, bytes.length >> 1);

/** Asks for a URL as one build after another would, each revalidating. */
function visitor(remote = {}) {
  const { figures } = workshop({ widths: [40], formats: "png", remote: { maxAge: 0, ...remote } });
  return async (src) => filesOf(await figures.data({ src }, { output: "buffers" }))[0].buffer;
}
const assertAll = (bytes, colour) => assertCorners(bytes, Array(4).fill(colour));

describe("only a whole image is stored", async () => {
  const photo = grainy(300, 200);
  const WHOLE = {
    jpeg: await photo.clone().jpeg().toBuffer(),
    "progressive jpeg": await photo.clone().jpeg({ progressive: true }).toBuffer(),
    png: await photo.clone().png().toBuffer(),
    webp: await photo.clone().webp().toBuffer(),
    tiff: await photo.clone().tiff().toBuffer(),
    svg: Buffer.from(`<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9">${"<g></g>".repeat(30)}</svg>`),
  };
  for (const [format, whole] of Object.entries(WHOLE)) {
    test(`a cut ${format} is not vouched for by a later 304`, async (t) => {
      let body = half(whole);
      const host = await serve(t, ({ headers }, response) =>
        headers["if-none-match"] ? response.writeHead(304).end() : response.writeHead(200, { etag: '"1"' }).end(body),
      );
      const get = visitor();
      await assert.rejects(get(host.url), { code: "damaged-image" });
      body = whole;
      assert.ok((await get(host.url)).length > 0);
    });
  }

  test("a connection that closes early, with no length to show it, is tried again", async (t) => {
    const host = await serve(t, ({ socket }) =>
      socket.end(Buffer.concat([Buffer.from("HTTP/1.0 200 OK\r\n\r\n"), host.requests.length > 1 ? CAR : half(CAR)])),
    );
    await assertCorners(await visitor()(host.url));
  });

  test("a good copy outlasts a cut or rotten one, with a warning", async (t) => {
    let body = red;
    const host = await serve(t, (_, response) => response.end(body));
    const site = await built({ "index.njk": picture(host.url) }, { options: { widths: [40], remote: { maxAge: 0 } } });
    for (body of [half(blue), await rottenPng(1)]) {
      assert.match((await site.build()).log, /Warning: .*truncated.* The copy in the cache is used instead/);
      await assertAll(site.file(site.page().one("img").attrs.src), RED);
    }
  });
});

test("validators go only to the address that gave them", async (t) => {
  const FILES = { "/new": [red, "Mon, 01 Jan 2024 00:00:00 GMT"], "/old": [blue, "Sun, 01 Jan 2023 00:00:00 GMT"] };
  let target = "/new";
  const host = await serve(t, ({ url, headers }, response) => {
    if (url === "/cover") return response.writeHead(302, { location: target }).end();
    const [body, modified] = FILES[url];
    const isUnchanged = Date.parse(headers["if-modified-since"]) >= Date.parse(modified);
    response.writeHead(isUnchanged ? 304 : 200, { "last-modified": modified }).end(isUnchanged ? undefined : body);
  });
  const get = visitor();
  for (const visit of [1, 2]) await assertAll(await get(`${host.url}/cover`), RED, visit);
  target = "/old";
  await assertAll(await get(`${host.url}/cover`), BLUE);
  assert.deepEqual(
    host.requests.filter(({ headers }) => headers["if-modified-since"]).map(({ url }) => url),
    ["/new"],
  );

  // An older file put back at the same address: the 304 names another date than the stored one.
  FILES["/old"] = [red, "Sat, 01 Jan 2022 00:00:00 GMT"];
  await assertAll(await get(`${host.url}/cover`), RED);
});

test("redirects are followed exactly where Node's own fetch follows them", async (t) => {
  const host = await serve(t, ({ url }, response) => {
    const [, kind, value] = url.split("/");
    if (kind === "status") response.writeHead(Number(value), { location: "/end" }).end();
    else if (kind === "chain") response.writeHead(302, { location: value > 1 ? `${value - 1}` : "/end" }).end();
    else if (kind === "raw") response.writeHead(302, { location: Buffer.from("/é").toString("latin1") }).end();
    else if (kind === "to") response.writeHead(302, { location: decodeURIComponent(value) }).end();
    else response.writeHead(url === "/end" || url === "/%C3%A9" ? 200 : 404).end(CAR);
  });
  const paths = [
    ...[201, 300, 301, 302, 303, 304, 305, 307, 308].map((status) => `/status/${status}`),
    ...["/chain/20", "/chain/21", "/raw"],
    ...["/end#part", "file:///end", "http://[", host.url.replace("//", "//a:b@")].map(
      (to) => `/to/${encodeURIComponent(to)}`,
    ),
  ];
  const get = visitor();
  for (const path of paths) {
    const expected = await fetch(host.url + path).then(
      async (response) => response.ok && (await response.arrayBuffer()).byteLength > 0,
      () => false,
    );
    assert.equal(await get(host.url + path).then(Boolean, () => false), expected, path);
  }
});

test("a 408 is retried", async (t) => {
  const host = await serve(t, (_, response) => response.writeHead(host.requests.length > 1 ? 200 : 408).end(CAR));
  await assertCorners(await visitor()(host.url));
});

test("a path in remote.allow narrows it, on every hop", async (t) => {
  const host = await serve(t, ({ url }, response) =>
    url === "/mine/away" ? response.writeHead(302, { location: "/other/a" }).end() : response.end(CAR),
  );
  for (const folder of ["/mine/", "/mine", "/mine/*"]) {
    const get = visitor({ allow: [host.url + folder] });
    await assertCorners(await get(`${host.url}/mine/deep/a.jpg`));
    for (const path of [
      "/a",
      "/mined/a",
      "/Mine/a",
      "/mine/../a",
      "/mine/%2e%2e/a",
      "/mine/..%2Fa",
      "/mine/..;/a",
      "/mine/away",
    ])
      await assert.rejects(get(host.url + path), { code: "remote-not-allowed" }, path);
  }
  assert.deepEqual([...new Set(host.requests.map(({ url }) => url))], ["/mine/deep/a.jpg", "/mine/away"]);
});

test("HTTP_PROXY, HTTPS_PROXY and NO_PROXY are honoured", async (t) => {
  const direct = await serve(t, (_, response) => response.end(red));
  const seen = [];
  const proxy = createServer(
    ({ url, headers }, response) => seen.push([url, headers["proxy-authorization"]]) && response.end(blue),
  );
  proxy.on("connect", ({ url }, socket) => seen.push([url]) && socket.end("HTTP/1.1 403 Forbidden\r\n\r\n"));
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  t.after(() => proxy.close().closeAllConnections());
  const address = `127.0.0.1:${proxy.address().port}`;
  const build = async (src, variables) => {
    const site = new Site({ "index.njk": picture(src) }, { options: { widths: [40] } });
    const unset = { http_proxy: undefined, https_proxy: undefined, no_proxy: undefined, NO_PROXY: undefined };
    site.env = { ...unset, ...variables };
    const { log } = await site.attempt();
    return { log, image: () => site.file(site.page().one("img").attrs.src) };
  };

  await assertAll((await build(`${direct.url}/a`, { HTTP_PROXY: `http://me:pw@${address}` })).image(), BLUE);
  await assertAll((await build(`${direct.url}/b`, { http_proxy: address })).image(), BLUE);
  await assertAll(
    (await build(`${direct.url}/c`, { HTTP_PROXY: address, NO_PROXY: "example.com, 127.0.0.1" })).image(),
    RED,
  );
  const secure = `127.0.0.1:${await freePort()}`;
  assert.match((await build(`https://${secure}/d`, { HTTPS_PROXY: address })).log, /The proxy answered 403/);
  assert.deepEqual(seen, [[`${direct.url}/a`, `Basic ${btoa("me:pw")}`], [`${direct.url}/b`, undefined], [secure]]);
});

test("a proxy gets a key that has no password, and is asked again after a 503", async (t) => {
  const seen = [];
  const proxy = createServer().on("connect", ({ headers }, socket) => {
    socket.end(`HTTP/1.1 ${seen.push(headers["proxy-authorization"]) < 2 ? 503 : 403} No\r\n\r\n`);
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  t.after(() => proxy.close().closeAllConnections());
  const site = new Site({ "index.njk": picture(`https://127.0.0.1:${await freePort()}/a.jpg`) });
  site.env = { https_proxy: `http://KEY:@127.0.0.1:${proxy.address().port}`, no_proxy: undefined, NO_PROXY: undefined };
  assert.match(await site.failure(), /The proxy answered 403/);
  assert.deepEqual(seen, Array(2).fill(`Basic ${btoa("KEY:")}`));
});

test("a cached copy outlasts any error status, as when a signed URL has expired", async (t) => {
  const { mock } = t.mock.method(console, "warn", () => {});
  let status = 200;
  const host = await serve(t, (_, response) => response.writeHead(status).end(status === 200 ? red : "Expired"));
  const get = visitor();
  for (status of [200, 400, 403, 404]) await assertAll(await get(`${host.url}/a.jpg?signature=1`), RED);
  assert.match(mock.calls[1].arguments[0], /answered 403.* The copy in the cache is used instead/);
});

test("no password and no control character is printed, however the src is broken", async () => {
  const port = await freePort();
  const sources = [
    ...["SEC/RET", "1/SECRET", "SEC?RET", "SEC#RET", "/SEC@RET/"].map(
      (password) => `http://me:${password}@127.0.0.1:${port}/a.jpg?k=SECRET`,
    ),
    `ftp://me:SECRET@127.0.0.1:${port}/a.jpg`,
    "a\u001b[2Jb\u009b\r\n[11ty] Wrote\u202e.jpg",
    `http://127.0.0.1:${port}/\u001b]0;x\u0007.jpg`,
  ];
  for (const onError of ["warn", "fail"]) {
    const site = new Site(
      {
        "_data/sources.json": onError === "warn" ? sources : sources.slice(-2),
        "index.njk": '{% for src in sources %}{% picture src, "" %}{% endfor %}',
      },
      { options: { onError, remote: { allow: [`127.0.0.1:${port}`] } } },
    );
    const child = site.start().child;
    const printed = Buffer.concat(await child.stderr.toArray()).toString();
    assert.match(printed, /not-found/);
    for (const forbidden of ["SEC", "RET", "\u001b[2J", "\u001b]", "\u009b", "\r", "\u202e", "\n[11ty] Wrote\uFFFD"])
      assert.ok(!printed.includes(forbidden), `${JSON.stringify(forbidden)} in ${printed}`);
  }
});
