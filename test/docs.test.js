import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, test } from "node:test";
import markdownIt from "markdown-it";
import sharp from "sharp";
import { made, NEEDS_FFMPEG } from "./helpers/clips.js";
import { parse, urlsOf } from "./helpers/html.js";
import { assertNear, BLUE, CAR, colourAt, flat, grainy } from "./helpers/images.js";
import { eleventyCommand, REPO, Site, start, succeeds, temporaryFolder } from "./helpers/site.js";
import { importSource } from "./helpers/source.js";

const PAGES = [
  "README.md",
  "CHANGELOG.md",
  "CONTRIBUTING.md",
  ...readdirSync(join(REPO, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const read = (name) => readFileSync(join(REPO, name), "utf8");

const PHOTO = await grainy(240, 160)
  .png()
  .toBuffer()
  .then((small) => sharp(small).resize(2400).jpeg().toBuffer());

/** Each heading of the reference that is a name, with its two paragraphs. */
const ENTRIES = Array.from(
  read("docs/reference.md").matchAll(
    /^#### `(\w+)`\n\n(.+)\n\nType: .+\. (?:Default: .+|Required)\. Example: `+ ?(.+?) ?`+$/gm,
  ),
  ([, name, text, example]) => ({ name, example, text: text.replace(/\[(.*?)\]\(.*?\)/g, "$1") }),
);

test("every field and option has a heading, with a type, a default, and the description that an editor shows", async () => {
  const { FIELD_NAMES } = await importSource("request/fields");
  const { OPTION_NAMES, parseOptions } = await importSource("request/options");
  assert.deepEqual(ENTRIES.map(({ name }) => name).sort(), [...FIELD_NAMES, ...OPTION_NAMES].sort());
  for (const { name, text } of ENTRIES) {
    const comments = read("src/types.ts").matchAll(new RegExp(`/\\*\\* (.*) \\*/\\n  ${name}\\??:`, "g"));
    assert.ok(
      [...comments].some(([, comment]) => text.startsWith(comment)),
      name,
    );
  }
  for (const name of Object.keys(parseOptions({ remote: { allow: [], concurrency: 1, beforeFetch() {} } }).remote))
    assert.ok(read("docs/remote.md").includes(`| \`${name}\` |`), name);
  for (const code of (await importSource("common/errors")).ERROR_CODES)
    assert.match(read("docs/errors.md"), new RegExp(`^\\| [^|]*\`${code}\``, "m"));
});

test("each example in the reference is accepted", async () => {
  const [fields, options] = [true, false].map((isField) =>
    ENTRIES.filter(({ example }) => /^\w+=/.test(example) === isField),
  );
  const site = new Site(
    {
      ...Object.fromEntries(["car.jpg", "night.jpg", "images/car.jpg"].map((name) => [name, CAR])),
      "index.njk": fields
        .map(({ example }) => `{% respfigure "car.jpg", "A", ${example} %}{% endrespfigure %}`)
        .join(""),
    },
    {
      options: { presets: { avatar: {} }, widths: [20] },
      imports: 'import { createFigures, renderFigure } from "eleventy-plugin-figure";',
      before: `for (const each of [${options.map(({ example }) => `{ ${example} }`)}]) createFigures(each);`,
    },
  );
  await site.build();
  assert.equal(site.page().all("figure").length, fields.length);
});

test("the changelog starts with the package's version", () => {
  const [, newest] = /^## (.*)/m.exec(read("CHANGELOG.md"));
  assert.equal(newest, JSON.parse(read("package.json")).version);
});

function assertLeadsSomewhere(page, target) {
  const [path, anchor] = target.split("#");
  const file = path ? join(dirname(page), path) : page;
  assert.ok(existsSync(join(REPO, file)), `${page} links to ${target}`);
  // As GitHub names a heading.
  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replace(/^#+ |[^\w -]/g, "")
      .replaceAll(" ", "-");
  if (anchor)
    assert.ok(
      read(file)
        .match(/^#+ .*/gm)
        .map(anchorOf)
        .includes(anchor),
      `${page} links to ${target}`,
    );
}

test("links between the pages lead somewhere, and the README lists them all", () => {
  for (const page of PAGES) {
    const html = parse(markdownIt().render(read(page)));
    const targets = [...html.all("a").map(({ attrs }) => attrs.href), ...html.all("img").map(({ attrs }) => attrs.src)];
    for (const target of targets.filter((url) => !url.startsWith("http"))) assertLeadsSomewhere(page, target);
    assert.ok(page === "README.md" || read("README.md").includes(`(${page})`), page);
  }
});

test("errors and warnings name a page that is installed with the package", async () => {
  const source = readdirSync(join(REPO, "src"), { recursive: true }).filter((name) => name.endsWith(".ts"));
  const named = source.flatMap((name) => read(`src/${name}`).match(/(?<=")[\w-]+\.md(#[\w-]+)?(?=")/g) ?? []);
  assert.ok(named.length > 50);
  for (const target of named) assertLeadsSomewhere("docs/start.md", target);

  const site = new Site({ "index.njk": '{% picture "none.jpg", "A" %}' }, { options: { captionFromAlt: true } });
  const paths = [...new Set((await site.failure()).match(/(?<=See )[^\s#]+/g))];
  assert.deepEqual(
    paths.map((path) => existsSync(site.path(path))),
    [true, true],
  );
});

/**
 * A fenced block names its file after its language. Each config block starts a new site, and the blocks after it are
 * that site's files. One that names files under _site shows output. Blocks in these languages are not Eleventy's to build.
 */
const NOT_BUILT = ["sh", "text", "yaml", "toml"];

function sitesIn(page) {
  const sites = [{ files: {}, outputs: [] }];
  const blocks = markdownIt()
    .parse(read(page), {})
    .filter(({ type }) => type === "fence");
  for (const [index, { info, content }] of blocks.entries()) {
    const [language, name = `example-${index}.${language}`, ...others] = info.split(" ");
    if (NOT_BUILT.includes(language)) continue;
    assert.doesNotMatch(name, /^example-\d+\.(js|json|css)$/, `${page}: a ${language} block has no file name`);
    if (name.startsWith("eleventy.config.")) sites.push({ files: {}, outputs: [], config: { name, content } });
    else if (name.startsWith("_site/")) sites.at(-1).outputs.push(...[name, ...others].map((each) => [each, content]));
    else sites.at(-1).files[name] = content;
  }
  return sites.filter(({ files, config }) => config || Object.keys(files).length > 0);
}

const elementsOf = (root) => root.children.flatMap((child) => [child, ...elementsOf(child)]);

/** The elements that are shown are there, in order. An ellipsis stands for text or attributes that are left out. */
function assertShows(shown, written, where) {
  const patternOf = (text) =>
    new RegExp(
      `^${text
        .replace(/[^\w\s…]/g, "\\$&")
        .replace(/ ?… ?/g, ".*")
        .replaceAll("HASH", "[\\da-f]{10}")}$`,
    );
  const left = elementsOf(parse(written).one("body"));
  const expected = elementsOf(parse(shown).one("body"));
  assert.ok(expected.length > 0);
  for (const { name, attrs, children, text } of expected) {
    const { "…": hasMore, ...named } = attrs;
    const at = left.findIndex(
      (each) =>
        each.name === name &&
        (children.length > 0 || each.text === text) &&
        (hasMore !== undefined || Object.keys(each.attrs).length === Object.keys(named).length) &&
        Object.entries(named).every(([key, value]) => key in each.attrs && patternOf(value).test(each.attrs[key])),
    );
    assert.ok(at >= 0, `${where} has no <${name}> with ${JSON.stringify(attrs)}:\n${written}`);
    left.splice(0, at + 1);
  }
}

/** Whatever a page asks of its own site is under the prefix, and is there. */
function assertAllFound(site, text, prefix) {
  const written = Array.from(text.matchAll(/(?:href=|from |import\()"(\/[^"]*)"/g), ([, url]) => url);
  for (const url of [...written, ...urlsOf(parse(text)).filter((each) => each.startsWith("/"))]) {
    assert.ok(url.startsWith(prefix), url);
    assert.ok(site.text(url.slice(prefix.length - 1)).length > 0, url);
  }
}

const CACHE = temporaryFolder();
const PHOTOS = ["car", "night", "posts/drive/cover", "photos/trip/car"].map((name) => [`${name}.jpg`, PHOTO]);
const MARK = await flat(BLUE, 100, 100).png().toBuffer();

function siteOf({ files, config }) {
  const site = new Site({ ...Object.fromEntries(PHOTOS), "mark.png": MARK, ...files }, { webc: true });
  symlinkSync(CACHE, site.path(".cache"), "junction");
  site.env = { FIGURE_DEPLOYED: "off" };
  const whole = `import figure, { escapeHtml, lean, renderFigure } from "eleventy-plugin-figure";
    import webc from "@11ty/eleventy-plugin-webc";
    export default function (eleventyConfig) { eleventyConfig.addPlugin(webc); ${config?.content} }`;
  if (config) site.write({ [config.name]: config.content.includes("export default") ? config.content : whole });
  if (Object.keys(files).length === 0) site.write({ "index.njk": '{% picture "car.jpg", "Car", width=50 %}' });
  return site;
}

describe("the manual's examples build, and give what it shows", () => {
  for (const page of PAGES) {
    for (const [index, { files, config, outputs }] of sitesIn(page).entries()) {
      const hasClip = Object.values(files).join().includes("pier.mov");
      test(`${page}, site ${index + 1}`, hasClip ? NEEDS_FFMPEG : {}, async () => {
        const site = siteOf({ files, config });
        if (hasClip) site.write({ "pier.mov": made("a.mov", "-f lavfi -i color=s=640x360:d=0.2") });
        const prefix = page === "docs/recipes.md" ? "/blog/" : "/";
        const args = [`--pathprefix=${prefix}`];
        const tsx = [
          join(REPO, "node_modules/tsx/dist/cli.mjs"),
          eleventyCommand(site.dir),
          `--config=${config?.name}`,
        ];
        const { log } = await (config?.name.endsWith(".ts")
          ? succeeds(start(process.execPath, [...tsx, ...args], { cwd: site.dir }))
          : site.build(...args));
        assert.doesNotMatch(log, /Warning/);

        for (const name of Object.keys(files).filter((file) => file.endsWith(".mjs"))) await site.run(name);
        for (const [name, shown] of outputs) assertShows(shown, readFileSync(site.path(name), "utf8"), name);
        for (const name of site
          .list("_site")
          .filter((file) => /\.(html|css)$/.test(file) && !/photoswipe|(figure|tailwind)\.css/.test(file))) {
          const text = readFileSync(site.path(name), "utf8");
          assert.match(text, /\/img\/\w+-\d+/, `${name} shows no image`);
          assertAllFound(site, text, prefix);
        }
      });
    }
  }
});

test("the watermark is on large files only", async () => {
  const { config } = sitesIn("docs/recipes.md").find((each) => each.config?.content.includes("mark.png"));
  const site = siteOf({
    config,
    files: { "index.njk": '{% picture "car.jpg", "A", widths=[800, 1280], formats="jpeg" %}' },
  });
  await site.build();
  const [large, small] = await Promise.all(site.list("_site/img").map((name) => colourAt(site.path(name), 0.98, 0.98)));
  assertNear(large, BLUE);
  assert.ok(small[0] > 150);
});

test("every file of the code that the guides for contributors name exists", () => {
  const paths = ["docs/architecture.md", "CONTRIBUTING.md"].flatMap((page) =>
    [...read(page).matchAll(/`([\w/-]+\.(?:test\.js|ts))`/g)].map(([, path]) => path),
  );
  assert.ok(paths.length > 40);
  assert.deepEqual(
    paths.filter((path) => ![path, `src/${path}`].some((each) => existsSync(join(REPO, each)))),
    [],
  );
});
