// What differs between systems and runtimes. It needs no link, so that it also runs under Wine.
import assert from "node:assert/strict";
import { closeSync, existsSync, mkdirSync, openSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { filesOf, workshop } from "../helpers/figures.js";
import { parse } from "../helpers/html.js";
import { assertCorners, assertFilesMatch, BLUE, CAR, flat, quadrants } from "../helpers/images.js";
import { serve } from "../helpers/server.js";
import { eleventyCommand, REPO, start, temporaryFolder } from "../helpers/site.js";

const IS_WINDOWS = process.platform === "win32";
const ONLY_WINDOWS = { skip: !IS_WINDOWS && "this is about Windows" };
const PNG = await quadrants().png().toBuffer();
const picture = (src) => `{% picture "${src}", "", widths=[50, 100] %}`;

/** A site inside the checkout, where it finds the packages without a link. FIGURE_RUNTIME is a command such as `deno run -A`. */
function siteOf(files, options = {}) {
  mkdirSync(join(REPO, ".cache"), { recursive: true });
  const dir = temporaryFolder(join(REPO, ".cache"));
  const config = `import figure from "../../dist/index.js";
    export default (config) => { config.setUseGitIgnore(false); config.addPlugin(figure, ${JSON.stringify(options)}); };`;
  for (const [name, content] of Object.entries({ "eleventy.config.js": config, ...files }))
    writeFileSync(join(dir, name), content);
  const [command, ...flags] = process.env.FIGURE_RUNTIME?.split(" ") ?? [process.execPath];
  return {
    dir,
    build: () => start(command, [...flags, eleventyCommand(REPO)], { cwd: dir }).exited,
    page: () => parse(readFileSync(join(dir, "_site/index.html"), "utf8")),
    file: (url) => readFileSync(join(dir, "_site", url)),
  };
}

test("cold, warm and restored builds", async () => {
  const site = siteOf({ "a.jpg": CAR, "b.png": PNG, "index.njk": picture("a.jpg") + picture("b.png") });
  for (const [removed, summary] of [
    ["", /8 files encoded/],
    ["", /0 files encoded, 8 reused/],
    ["_site", /0 files encoded, 8 reused/],
  ]) {
    if (removed) rmSync(join(site.dir, removed), { recursive: true });
    assert.match((await site.build()).log, summary);
    await assertFilesMatch(site.page(), site.file);
  }
});

test("a file has one URL in whatever letter case it is named, with a warning", async () => {
  const site = siteOf({ "a.png": PNG, "index.njk": picture("a.png") + picture("A.png") });
  assert.match((await site.build()).log, /Warning: .*A\.png: The file is named a\.png, in other letter case/);
  assert.equal(
    new Set(
      site
        .page()
        .all("img")
        .map(({ attrs }) => attrs.src),
    ).size,
    1,
  );
});

test("outputs whose names differ only in letter case are a warning, or a conflict where one would replace the other", async () => {
  const files = { "car.jpg": CAR, "index.njk": picture("car.jpg") + picture("Car.jpeg") };
  const same = await siteOf({ ...files, "Car.jpeg": CAR }).build();
  assert.equal(same.log.match(/Warning: .*differs from another output only in letter case/g)?.length, 1, same.log);
  const different = await siteOf(
    { ...files, "Car.jpeg": await flat(BLUE).jpeg().toBuffer() },
    { filename: "[name]-[width]" },
  ).build();
  assert.match(
    different.log,
    IS_WINDOWS || process.platform === "darwin" ? /\[name-conflict\]/ : /Warning: .*only in letter case/,
  );
});

test("a drive letter in either case is the same drive", ONLY_WINDOWS, async () => {
  const { figures, save } = workshop();
  const path = save(CAR, "car.jpg");
  for (const drive of [path[0].toLowerCase(), path[0].toUpperCase()])
    await assertCorners(
      filesOf(await figures.data({ src: drive + path.slice(1), widths: [50] }, { output: "buffers" }))[0].buffer,
    );
});

test("an output that another program has open does not fail the build", async () => {
  const site = siteOf({ "a.jpg": CAR, "index.njk": picture("a.jpg") });
  await site.build();
  const folder = join(site.dir, "_site/img");
  const names = readdirSync(folder);
  const open = names.map((name) => openSync(join(folder, name), "r"));
  rmSync(join(site.dir, ".cache"), { recursive: true });
  const { code, log } = await site.build();
  for (const descriptor of open) closeSync(descriptor);
  assert.equal(code, 0, log);
  assert.deepEqual(readdirSync(folder), names);
});

test("one that has to change says to close that program", ONLY_WINDOWS, async () => {
  const site = siteOf(
    { "a.jpg": CAR, "index.njk": '{% picture "a.jpg", "", widths=[50], formats="jpeg" %}' },
    { filename: "[name]" },
  );
  await site.build();
  const output = join(site.dir, "_site/img/a.jpg");
  assert.ok(existsSync(output));
  const descriptor = openSync(output, "r");
  writeFileSync(join(site.dir, "a.jpg"), await flat(BLUE).jpeg().toBuffer());
  const { log } = await site.build();
  closeSync(descriptor);
  assert.match(log, /Close the program that has it open/);
});

test("a download follows redirects, within remote.allow", {
  skip: IS_WINDOWS && "Wine opens no outgoing socket",
}, async (t) => {
  const host = await serve(t, ({ url }, response) =>
    url.includes("/to") ? response.writeHead(302, { location: url.split("/to")[1] }).end() : response.end(CAR),
  );
  const page = picture(`${host.url}/mine/to/mine/a`) + picture(`${host.url}/mine/to/other`);
  const site = siteOf({ "index.njk": page }, { onError: "warn", remote: { allow: [`${host.url}/mine/`] } });
  assert.match((await site.build()).log, /to\/other: That path .* is not allowed/);
  await assertFilesMatch(site.page(), site.file);
});
