import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer as createSecureServer } from "node:https";
import { connect, createServer } from "node:net";
import { test } from "node:test";
import { CAR, fixture } from "../../helpers/images.js";
import { freePort, serve } from "../../helpers/server.js";
import { allowing, LOOPBACK, REPO, Site, start } from "../../helpers/site.js";
import { importSource } from "../../helpers/source.js";

const { proxyFor } = await importSource("sources/download/proxies");
const NO_PROXIES = Object.fromEntries(
  ["http", "https", "all", "no"].flatMap((name) =>
    [`${name}_proxy`, `${name.toUpperCase()}_PROXY`].map((key) => [key, ""]),
  ),
);

async function listening(t, server) {
  const sockets = [];
  server.on("connection", (socket) => sockets.push(socket.on("error", () => {})));
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close() && sockets.map((socket) => socket.destroy()));
  return `127.0.0.1:${server.address().port}`;
}

/** What becomes of each source, in a Node started with these flags and variables: its width, or the error's message. */
async function outcomes(sources, { flags = [], env, remote } = {}) {
  const site = new Site({
    "run.js": `import { createFigures } from "eleventy-plugin-figure";
      const figures = createFigures(${JSON.stringify(allowing(LOOPBACK, { remote, cacheDir: false }))});
      const outcome = (src) => figures.data({ src }, { output: "none" }).then(({ img }) => img.width, (error) => error.message);
      console.log(JSON.stringify(await Promise.all(${JSON.stringify(sources)}.map(outcome))));`,
  });
  const options = { cwd: site.dir, env: { ...NO_PROXIES, ...env } };
  const { stdout, log } = await start(process.execPath, [...flags, "run.js"], options).exited;
  assert.ok(stdout, log);
  return JSON.parse(stdout);
}

test("the proxy for a URL is the one that curl's manual gives", (t) => {
  const CASES = [
    [{ http_proxy: "a:1" }, "http://x.example", "http://a:1/"],
    [{ http_proxy: "a:1" }, "https://x.example", undefined],
    [{ HTTPS_PROXY: "a", ALL_PROXY: "b:2" }, "https://x.example", "http://a:1080/"],
    [{ HTTPS_PROXY: "a:1", ALL_PROXY: "socks5h://u:P@b" }, "http://x.example", "socks5://u:P@b:1080"],
    [{ https_proxy: "http://a:80/" }, "https://x.example", "http://a/"],
    [{ https_proxy: "HTTPS://a" }, "https://x.example", "https://a/"],
    ...[
      ["*", "x.example", true],
      ["example", "www.x.example", true],
      [".x.example", "x.example.", true],
      ["b , X.example", "x.example", true],
      ["x.example", "xx.example", false],
      ["10.0.0.0/8", "10.2.3.4", true],
      ["10.0.0.0/16", "10.2.3.4", false],
      ["2.3.4", "10.2.3.4", false],
      ["::1", "[::1]:8", true],
      ["fd00::/8", "[fd12::1]", true],
      ["x.example:8", "x.example:9", false],
    ].map(([NO_PROXY, host, isDirect]) => [
      { http_proxy: "a:1", NO_PROXY },
      `http://${host}`,
      isDirect ? undefined : "http://a:1/",
    ]),
  ];
  const own = process.env;
  t.after(() => Object.assign(process, { env: own }));
  for (const [env, url, expected] of CASES) {
    process.env = env;
    assert.equal(proxyFor(new URL(url))?.url.href, expected, `${JSON.stringify(env)} ${url}`);
  }
});

test("a proxy matters only where it is used, and is then named", async (t) => {
  const host = await serve(t, (_, response) => response.end(CAR));
  const closed = `127.0.0.1:${await freePort()}`;
  const env = { HTTPS_PROXY: "socks4://me:SECRET@127.0.0.1:1", HTTP_PROXY: closed, NO_PROXY: host.url.slice(7) };
  const [direct, unusable, down] = await outcomes([host.url, `https://${closed}/`, `http://${closed}/`], { env });
  assert.equal(direct, 900);
  assert.match(unusable, /The proxy in HTTPS_PROXY is socks4, which is not supported/);
  assert.doesNotMatch(unusable, /SECRET/);
  assert.match(down, /ECONNREFUSED.*Check the proxy in HTTP_PROXY/);
});

test("a download goes through a SOCKS5 proxy", async (t) => {
  const host = await serve(t, (_, response) => response.end(CAR));
  const asked = [];
  const proxy = createServer(async (socket) => {
    await once(socket, "data");
    socket.write(Buffer.of(5, 0));
    const [request] = await once(socket, "data");
    asked.push(request.subarray(5, -2).toString());
    socket.write(Buffer.of(5, 0, 0, 1, 0, 0, 0, 0, 0, 0));
    socket.pipe(connect(new URL(host.url).port, "127.0.0.1").on("error", () => {})).pipe(socket);
  });
  const env = { ALL_PROXY: `socks5h://${await listening(t, proxy)}` };
  assert.deepEqual(await outcomes([`http://localhost:${await freePort()}/a.jpg`], { env }), [900]);
  assert.deepEqual(asked, ["localhost"]);
});

test("each class of failure has its own fix, and Node's network flags reach the engine", async (t) => {
  const pem = fixture("loopback.pem");
  const secure = await listening(
    t,
    createSecureServer({ key: pem, cert: pem }, (_, response) => response.end(CAR)),
  );
  const wordy = await serve(t, (_, response) => response.setHeader("x", "x".repeat(20_000)).end(CAR));
  const babbling = await listening(
    t,
    createServer((socket) => socket.write("Hello\r\n\r\n")),
  );
  const FIXES = {
    [`https://${secure}/`]: /not trusted.*NODE_EXTRA_CA_CERTS/,
    [wordy.url]: /--max-http-header-size/,
    [wordy.url.replace("http", "https")]: /speak https/,
    [`http://${babbling}/`]: /not valid HTTP/,
    [`http://127.0.0.1:${await freePort()}/`]: /server is running/,
  };
  const messages = await outcomes(Object.keys(FIXES));
  for (const [index, fix] of Object.values(FIXES).entries()) assert.match(messages[index], fix);
  assert.doesNotMatch(messages.join(), /timeout/);

  const flags = ["--use-openssl-ca", "--max-http-header-size", "40000"];
  const env = { SSL_CERT_FILE: `${REPO}/test/fixtures/loopback.pem` };
  assert.deepEqual(await outcomes([`https://${secure}/`, wordy.url], { flags, env }), [900, 900]);
  assert.deepEqual(await outcomes([`https://${secure}/`], { env: { NODE_EXTRA_CA_CERTS: env.SSL_CERT_FILE } }), [900]);
});

test("remote.timeout is the only limit on connecting", async (t) => {
  const silent = await listening(t, createServer());
  // undici's own limit is ten seconds.
  const [message] = await outcomes([`https://${silent}/`], { remote: { timeout: "11.2s" } });
  assert.match(message, /timed out after 11200 ms.*Raise remote.timeout/);
});

test("the engine has Node's permissions, and no more", async (t) => {
  const host = await serve(t, (_, response) => response.end(CAR));
  const model = process.allowedNodeEnvironmentFlags.has("--permission") ? "--permission" : "--experimental-permission";
  const reading = [model, "--allow-fs-read=*"];
  const [refused] = await outcomes([host.url], { flags: [...reading, "--allow-fs-write=*"] });
  assert.match(refused, /Start Node with --allow-worker --allow-child-process --allow-addons/);

  const site = new Site({
    "car.jpg": CAR,
    "run.js": `import { createFigures } from "eleventy-plugin-figure";
      for (const outputDir of ["open", "shut"])
        await createFigures({ outputDir, cacheDir: false }).html({ src: "car.jpg", alt: "", width: 9 }).catch((error) => console.log(error.code));`,
    "open/.keep": "",
  });
  const flags = [
    ...reading,
    `--allow-fs-write=${site.path("open")}/*`,
    "--allow-worker",
    "--allow-child-process",
    "--allow-addons",
  ];
  const { stdout, log } = await start(process.execPath, [...flags, "run.js"], { cwd: site.dir }).exited;
  assert.equal(stdout, "write-failed\n", log);
  assert.deepEqual([site.list("open").length, site.list("shut").length], [5, 0]);
});
