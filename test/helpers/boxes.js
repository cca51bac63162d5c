// Measures images' boxes in any browser that can open a URL, as Playwright cannot drive Debian's Firefox or WebKit.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { extname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { sharedBrowser } from "./browser.js";
import { temporaryFolder } from "./site.js";

const TYPES = { ".html": "text/html; charset=utf-8", ".css": "text/css", ".svg": "image/svg+xml" };

/** Runs in the browser. Each page is framed at its width and measured twice, the first time with its images held back. */
async function measurePages(visits, control) {
  const tell = (path, body) => fetch(control + path, { method: "POST", mode: "no-cors", body });
  const until = async (condition) => {
    while (!condition()) await new Promise((resolve) => setTimeout(resolve, 5));
  };
  const results = [];
  for (const { url, width } of visits) {
    await tell("/hold");
    const frame = document.body.appendChild(
      Object.assign(document.createElement("iframe"), { src: url, width, height: 900 }),
    );
    // Until it is laid out, the frame has no width for media queries to test.
    frame.getBoundingClientRect();
    const page = () => frame.contentDocument;
    const isStyled = () => [...page().querySelectorAll("link[rel=stylesheet]")].every((link) => link.sheet);
    await until(() => page().URL.endsWith(url) && page().readyState !== "loading" && isStyled());
    const boxes = () =>
      [...page().images].map((img) => {
        const { x, y, width, height } = img.getBoundingClientRect();
        return { box: [x, y, width, height], loaded: img.complete, file: img.currentSrc };
      });
    const before = boxes();
    await tell("/release");
    await until(() => [...page().images].every((img) => img.complete));
    await Promise.allSettled([...page().images].map((img) => img.decode()));
    results.push({ before, after: boxes() });
    frame.remove();
  }
  await tell("/done", JSON.stringify(results));
}

let tab;

async function openInChromium(url) {
  tab ??= await (await sharedBrowser()).newPage({ viewport: { width: 1600, height: 1000 } });
  await tab.goto(url, { waitUntil: "commit" });
  return () => {};
}

async function openInFirefox(url) {
  const profile = temporaryFolder();
  // No name resolves, so that the browser's own services reach no other host.
  writeFileSync(join(profile, "user.js"), 'user_pref("network.dns.disabled", true);');
  const firefox = spawn(process.env.FIREFOX_PATH, ["--headless", "--no-remote", "--profile", profile, url], {
    stdio: "ignore",
    env: { ...process.env, HOME: profile, MOZ_HEADLESS_WIDTH: "1600", MOZ_HEADLESS_HEIGHT: "1100" },
  });
  await once(firefox, "spawn");
  return () => firefox.kill() && once(firefox, "exit");
}

async function openInWebkit(url) {
  const reserved = await listening(() => {});
  reserved.close();
  // The driver, its browser and their display form one process group, so that all can be ended together.
  const driver = spawn(
    "xvfb-run",
    ["-a", "-s", "-screen 0 1700x1200x24", process.env.WEBKIT_DRIVER, `--port=${new URL(reserved.origin).port}`],
    { stdio: "ignore", detached: true, env: { ...process.env, HOME: temporaryFolder() } },
  );
  await once(driver, "spawn");
  const send = async (path, body) => {
    const response = await fetch(reserved.origin + path, { method: "POST", body: JSON.stringify(body) });
    if (!response.ok) throw new Error(`WebKit refused ${path}: ${await response.text()}`);
    return (await response.json()).value;
  };
  while (!(await fetch(`${reserved.origin}/status`).catch(() => false))) {
    if (driver.exitCode !== null) throw new Error(`${process.env.WEBKIT_DRIVER} did not start.`);
    await sleep(50);
  }
  const { sessionId } = await send("/session", { capabilities: { alwaysMatch: { pageLoadStrategy: "none" } } });
  await send(`/session/${sessionId}/window/rect`, { width: 1650, height: 1150 });
  await send(`/session/${sessionId}/url`, { url });
  return () => process.kill(-driver.pid) && once(driver, "exit");
}

export const BROWSER = process.env.WEBKIT_DRIVER ? "WebKit" : process.env.FIREFOX_PATH ? "Firefox" : "Chromium";
const OPENERS = { Chromium: openInChromium, Firefox: openInFirefox, WebKit: openInWebkit };

async function listening(handle) {
  const server = createServer(handle);
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { origin: `http://127.0.0.1:${server.address().port}`, close: () => server.close().closeAllConnections() };
}

/** For each `{ url, width }`, every image's box `before` and `after` it loads. */
export async function measureBoxes(site, visits, headers = {}) {
  let [held, release, finish] = [];
  const finished = new Promise((resolve) => {
    finish = resolve;
  });
  // On a port of its own, as held images use up the connections to the site.
  const control = await listening(async (request, response) => {
    if (request.url === "/hold")
      held = new Promise((resolve) => {
        release = resolve;
      });
    else if (request.url === "/release") release();
    else if (request.url === "/done") finish(JSON.parse(Buffer.concat(await request.toArray())));
    response.end();
  });
  const server = await listening(async ({ url }, response) => {
    const script = `(${measurePages})(${JSON.stringify(visits)}, "${control.origin}")`;
    if (url === "/measure")
      return response
        .writeHead(200, { "content-type": TYPES[".html"] })
        .end(`<!doctype html><body><script>${script}</script>`);
    const type = TYPES[extname(url) || ".html"];
    if (!type?.startsWith("text") && url !== "/favicon.ico") await held;
    try {
      const body = extname(url) ? site.file(url) : site.text(url);
      response
        .writeHead(200, { "content-type": type ?? "image/jpeg", "cache-control": "no-store", ...headers })
        .end(body);
    } catch {
      response.writeHead(404).end();
    }
  });
  const close = await OPENERS[BROWSER](`${server.origin}/measure`);
  const timer = setTimeout(finish, 300_000);
  const results = await finished;
  clearTimeout(timer);
  await close();
  for (const each of [server, control]) each.close();
  if (!results) throw new Error("The browser did not finish measuring.");
  return results;
}
