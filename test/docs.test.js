import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, test } from "node:test";
import markdownIt from "markdown-it";
import { parse, urlsOf } from "./helpers/html.js";
import { CAR } from "./helpers/images.js";
import { REPO, Site } from "./helpers/site.js";
import { importSource } from "./helpers/source.js";

const PAGES = [
  "README.md",
  "CHANGELOG.md",
  ...readdirSync(join(REPO, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const read = (name) => readFileSync(join(REPO, name), "utf8");

test("every field and option is in the reference and the types, and every error code is explained", async () => {
  const { FIELD_NAMES } = await importSource("core/request/fields");
  const { OPTION_NAMES, parseOptions } = await importSource("core/options/options");
  const { remote, limits } = parseOptions({ remote: { allow: [], beforeFetch() {} } });
  const rowFor = (name) => new RegExp(`^\\| \`${name}\``, "m");
  for (const name of [...FIELD_NAMES, ...OPTION_NAMES]) {
    assert.match(read("docs/reference.md"), rowFor(name));
    assert.match(read("src/types.ts"), new RegExp(`^  ${name}\\??:`, "m"));
  }
  for (const name of Object.keys(remote)) assert.match(read("docs/remote.md"), rowFor(name));
  for (const name of Object.keys(limits).filter((each) => each !== "clipBytes"))
    assert.match(read("docs/images.md"), rowFor(`limits.${name}`));
  for (const code of (await importSource("core/errors")).ERROR_CODES)
    assert.match(read("docs/errors.md"), rowFor(code));
});

test("the changelog starts with the package's version", () => {
  const [, newest] = /^## (.*)/m.exec(read("CHANGELOG.md"));
  assert.equal(newest, JSON.parse(read("package.json")).version);
});

test("links between the pages lead somewhere, and the README lists them all", () => {
  for (const page of PAGES) {
    const html = parse(markdownIt().render(read(page)));
    const targets = [...html.all("a").map(({ attrs }) => attrs.href), ...html.all("img").map(({ attrs }) => attrs.src)];
    for (const target of targets.filter((url) => !url.startsWith("http"))) {
      const [path, anchor] = target.split("#");
      const file = path ? join(dirname(page), path) : page;
      assert.ok(existsSync(join(REPO, file)), `${page} links to ${target}`);
      if (anchor)
        assert.match(
          read(file),
          new RegExp(`^#+ ${[...anchor].join("\\.?").replaceAll("-", "\\W+")}$`, "im"),
          `${page} links to ${target}`,
        );
    }
    assert.ok(page === "README.md" || read("README.md").includes(`(${page})`), page);
  }
});

/**
 * A fenced block names its file after its language. Each config block starts a new site, and the blocks after it are
 * that site's files. Blocks in these languages are not Eleventy's to build.
 */
const NOT_BUILT = ["sh", "text", "yaml", "toml"];

function sitesIn(page) {
  const sites = [{}];
  for (const [index, { info, content }] of markdownIt()
    .parse(read(page), {})
    .filter(({ type }) => type === "fence")
    .entries()) {
    const [language, name = `example-${index}.${language}`] = info.split(" ");
    if (NOT_BUILT.includes(language)) continue;
    assert.doesNotMatch(name, /^example-\d+\.(js|json|css)$/, `${page}: a ${language} block has no file name`);
    // A config that is shown whole has no WebC plugin, so a WebC page gets a site of its own.
    const lacksWebc = name.endsWith(".webc") && sites.at(-1)["eleventy.config.js"]?.includes("export default");
    if (name === "eleventy.config.js" || lacksWebc) sites.push({});
    sites.at(-1)[name] = content;
  }
  return sites.filter((files) => Object.keys(files).length > 0);
}

describe("the manual's examples build", () => {
  for (const page of PAGES) {
    for (const [index, { "eleventy.config.js": config = "", ...files }] of sitesIn(page).entries()) {
      test(`${page}, site ${index + 1}`, async () => {
        const images = Object.fromEntries(
          ["car", "night", "images/car", "bg", "posts/drive/cover", "photos/trip/car"].map((name) => [
            `${name}.jpg`,
            CAR,
          ]),
        );
        const site = new Site({ ...images, ...files }, { webc: true });
        if (config.includes("export default")) site.write({ "eleventy.config.js": config });
        else if (config) {
          site.write({
            "eleventy.config.js": `import figure, { escapeHtml, lean, renderFigure } from "eleventy-plugin-figure";
              import webc from "@11ty/eleventy-plugin-webc";
              export default function (eleventyConfig) { eleventyConfig.addPlugin(webc); ${config} }`,
          });
        }
        if (Object.keys(files).length === 0) site.write({ "index.njk": '{% picture "car.jpg", "Car", width=50 %}' });
        assert.doesNotMatch((await site.build()).log, /Warning/);

        for (const name of Object.keys(files).filter((file) => file.endsWith(".mjs"))) await site.run(name);
        for (const name of site
          .list("_site")
          .filter((file) => /\.(html|css)$/.test(file) && !/photoswipe|figure\.css/.test(file))) {
          const text = readFileSync(site.path(name), "utf8");
          assert.match(text, /\/img\/\w+-\d+/, `${name} shows no image`);
          for (const url of urlsOf(parse(text)).filter((candidate) => candidate.startsWith("/img/")))
            assert.ok(site.file(url).length > 0);
        }
      });
    }
  }
});
