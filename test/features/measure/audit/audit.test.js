import assert from "node:assert/strict";
import { join } from "node:path";
import { describe, test } from "node:test";
import { imagesShown, inTab, NEEDS_BROWSER, serveFolder } from "../../../helpers/browser.js";
import { documentOf } from "../../../helpers/html.js";
import { grainy } from "../../../helpers/images.js";
import { serve } from "../../../helpers/server.js";
import { REPO, Site, start, temporaryFolder } from "../../../helpers/site.js";
import { importSource } from "../../../helpers/source.js";

const { browserPaths } = await importSource("features/measure/audit/browser");

const audit = (cwd, ...args) => start(process.execPath, [join(REPO, "dist/cli.js"), ...args], { cwd }).exited;

const WIDTHS = [200, 300, 400, 600, 800, 1200, 1600, 2000];
const CSS = `body { margin: 0 } figure { margin: 0 } img { display: block; width: 100% }
  .column { max-width: 720px; margin: auto; padding: 0 16px }
  .grid { display: grid; gap: 20px; padding: 0 10px }
  @media (min-width: 613px) { .grid { grid-template-columns: 1fr 1fr } }
  @media (min-width: 1001px) { .grid { grid-template-columns: repeat(3, 1fr) } }`;

function pages({ hero, column, grid }, priority, extra = "") {
  const figure = (sizes, more = "") =>
    `{% respfigure "a.jpg", "A", aspect="3/1", sizes=${JSON.stringify(sizes)}${more} %}{% endrespfigure %}`;
  const article = documentOf(`${extra}<div class="column">${figure(column, `, priority=${priority}`)}</div>`, CSS);
  return {
    "hero.njk": documentOf(figure(hero, `, priority=${priority}`), CSS),
    "column.njk": article,
    "column2.njk": article,
    "grid.njk": documentOf(`<div class="grid">${figure(grid, ", priority=true").repeat(3)}</div>`, CSS),
  };
}

test("the command explains itself, and says why it cannot run", async () => {
  const folder = temporaryFolder();
  for (const [args, code, message] of [
    [["--help"], 0, /Usage: eleventy-figure audit.*--json/s],
    [[], 2, /Usage/],
    [["audit", "--jsno"], 2, /Unknown option '--jsno'/],
    [["audit", "--max-waste=lots"], 2, /--max-waste takes a percentage/],
    [["audit"], 2, /_site is not a folder\. Build the site first/],
    [["audit", "."], 2, /No page in \. holds a figure/],
  ]) {
    const result = await audit(folder, ...args);
    assert.equal(result.code, code);
    assert.match(result.log, message);
  }
});

describe("audit", NEEDS_BROWSER, () => {
  test("with its suggestions pasted in, the browser takes the smallest sufficient file", async (t) => {
    const outsider = await serve(t, (_, response) => response.end());
    const wrong = pages(
      { hero: "30vw", column: "100vw", grid: "100vw" },
      false,
      `<script src="${outsider.url}/a.js"></script>`,
    );
    const site = new Site(
      { "a.jpg": await grainy(2000, 700).jpeg().toBuffer(), ...wrong },
      { options: { widths: WIDTHS, formats: "jpeg" } },
    );
    await site.build("--pathprefix=blog");

    const first = await audit(site.dir, "audit", "--json");
    const groups = Object.fromEntries(
      JSON.parse(first.stdout).groups.map((group) => [group.figures[0].page.replaceAll("/", ""), group]),
    );
    assert.deepEqual([first.code, outsider.requests], [1, []]);
    assert.deepEqual(
      Object.entries(groups).map(([name, { figures, failures, sizes }]) => [name, figures.length, failures, sizes]),
      [
        [
          "grid",
          3,
          ["waste"],
          "(max-width: 612px) calc(100vw - 20px), (max-width: 1000px) calc(50vw - 20px), calc(33.33vw - 20px)",
        ],
        ["column", 2, ["waste", "lazy-lcp"], "(max-width: 752px) calc(100vw - 32px), 720px"],
        ["hero", 1, ["lack", "lazy-lcp"], "100vw"],
      ],
    );
    const bytesOf = (width) =>
      site.file(
        site
          .list("_site/img")
          .find((name) => name.includes(`-${width}-`))
          .slice("_site".length),
      ).length;
    const onDesktop = ({ figures }) => figures[0].devices.find(({ viewport }) => viewport === 1280);
    assert.equal(onDesktop(groups.column).wastedBytes, bytesOf(1600) - bytesOf(800));
    assert.equal(onDesktop(groups.hero).lackingPixels, 1280 - 400);
    assert.equal((await audit(site.dir, "audit", "--max-waste=100", "--max-lack=100", "--allow-lazy-lcp")).code, 0);

    site.write(pages({ hero: groups.hero.sizes, column: groups.column.sizes, grid: groups.grid.sizes }, true));
    await site.build();
    const second = await audit(site.dir, "audit", "_site");
    assert.equal(second.code, 0, second.log);
    assert.match(second.log, /6 figures in 3 layouts: none past a threshold/);

    const server = await serveFolder(site.path("_site"));
    t.after(server.close);
    for (const [width, density] of [
      [320, 1],
      [375, 3],
      [432, 1],
      [612, 1],
      [613, 2],
      [752, 1],
      [1000, 2],
      [1001, 1],
      [1260, 1],
      [1600, 1],
      [1920, 2],
    ]) {
      await inTab({ width, density }, async (tab) => {
        for (const page of ["grid", "column", "hero"]) {
          await tab.goto(`${server.origin}/${page}/`);
          await imagesShown(tab);
          const [shown, src] = await tab.$eval("img", (img) => [img.getBoundingClientRect().width, img.currentSrc]);
          assert.equal(
            Number(/a-(\d+)-/.exec(src)[1]),
            WIDTHS.find((file) => file >= shown * density) ?? 2000,
            `${page} at ${width} px, ${density}x`,
          );
        }
      });
    }
  });

  const groupsOf = async (site) => {
    await site.build();
    const { code, stdout } = await audit(site.dir, "audit", "--json");
    return { code, groups: JSON.parse(stdout).groups };
  };

  test("it judges the file that each density really gets", async () => {
    const page = (sizes) =>
      documentOf(
        `{% picture "a.jpg", "A", priority=true, sizes="${sizes}" %}`,
        "body{margin:0}img{width:min(100vw,720px)}",
      );
    const site = new Site(
      { "a.jpg": await grainy(2000, 700).jpeg().toBuffer(), "index.njk": page("min(100vw, 720px)") },
      { imports: 'import { lean } from "eleventy-plugin-figure";', options: "lean" },
    );
    const { code, groups } = await groupsOf(site);
    assert.equal(code, 0);
    const server = await serveFolder(site.path("_site"));
    try {
      for (const { viewport, density, bytes } of groups[0].figures[0].devices) {
        const taken = await inTab({ width: viewport, density }, async (tab) => {
          await tab.goto(server.origin);
          return tab.evaluate(() => new URL(document.images[0].currentSrc).pathname);
        });
        assert.equal(bytes, site.file(taken).length, `${viewport} at ${density}x`);
      }
    } finally {
      server.close();
    }
    site.write({ "index.njk": page("100vw") });
    assert.deepEqual((await groupsOf(site)).groups[0].failures, ["waste"]);
  });

  test("photos of any shape in equal boxes get one sizes and an aspect, which then pass", async () => {
    const shapes = { wide: [1800, 900], square: [1200, 1200], tall: [1000, 1500] };
    const page = (fields) =>
      documentOf(
        Object.keys(shapes)
          .map((name) => `{% picture "${name}.jpg", "A", priority=true, ${fields} %}`)
          .join(""),
        "img{width:300px;height:300px;object-fit:cover}",
      );
    const site = new Site({ "index.njk": page('sizes="100vw"') }, { options: { widths: WIDTHS, formats: "jpeg" } });
    for (const [name, size] of Object.entries(shapes))
      site.write({
        [`${name}.jpg`]: await grainy(...size)
          .jpeg()
          .toBuffer(),
      });
    const found = ({ code, groups }) => [
      code,
      ...groups.map(({ sizes, aspect, figures }) => [sizes, aspect, figures.length]),
    ];
    assert.deepEqual(found(await groupsOf(site)), [1, ["300px", "1/1", 3]]);
    assert.match(
      (await audit(site.dir, "audit")).log,
      /change sizes="100vw" to sizes="300px"\n +and write aspect="1\/1"/,
    );
    site.write({ "index.njk": page('sizes="300px"') });
    assert.deepEqual((await groupsOf(site)).groups[0].failures, ["lack"]);
    site.write({ "index.njk": page('sizes="300px", aspect="1/1"') });
    assert.deepEqual(found(await groupsOf(site)), [0, ["300px", undefined, 3]]);
  });

  test("a hero that is soft fails with the widths to write, and a theme's own loading is named", async () => {
    const hero = (fields) =>
      documentOf(
        `{% picture "a.jpg", "A", priority=true${fields} %}`,
        "body{margin:0}img{width:100%;height:40vh;object-fit:cover}",
      );
    const site = new Site(
      {
        "a.jpg": await grainy(3200, 1600).jpeg().toBuffer(),
        "hero.njk": hero(', sizes="max(100vw, 80vh)"'),
        "theme.html": documentOf('<img src="a.jpg" alt="A" loading="lazy" sizes="400px">', "img{width:400px}"),
        "contain.njk": documentOf(
          '{% picture "a.jpg", "A", priority=true, sizes="200px" %}',
          "img{width:100%;height:100px;object-fit:contain}",
        ),
      },
      { options: { formats: "jpeg", html: true } },
    );
    await site.build();
    const { code, stdout } = await audit(site.dir, "audit");
    assert.equal(code, 1);
    assert.match(
      stdout,
      /FAIL \(soft\).*\n.*33% too narrow at 1440 px, 2x.*\n +fix +write widths="400, 800, 1280, 1920, 2880"\n/,
    );
    assert.match(stdout, /fix +remove its loading="lazy", then run/);
    assert.doesNotMatch(stdout, /aspect|contain/);
    site.write({ "hero.njk": hero(', sizes="max(100vw, 80vh)", widths="400, 800, 1280, 1920, 2880"') });
    await site.build();
    const passed = await audit(site.dir, "audit", "--allow-lazy-lcp");
    assert.deepEqual([passed.code, passed.stdout], [0, "3 figures in 3 layouts: none past a threshold.\n"]);
  });

  test("a page that never answers is named, and the others are judged", async () => {
    const page = (more) => documentOf(`{% picture "a.jpg", "A", width=100, priority=true %}${more}`);
    const files = {
      "a.jpg": await grainy(200, 100).jpeg().toBuffer(),
      "a.njk": page("<script>for (;;);</script>"),
      "b.njk": page(""),
    };
    const site = new Site(files);
    await site.build();
    const { code, stdout } = await audit(site.dir, "audit");
    assert.equal(code, 0);
    assert.match(stdout, /\/a\/ was left out: it did not answer.*1 figure in 1 layout/s);
  });
});

test("it finds Edge, a Chrome for one user on Windows, and the Chromium that Playwright installed", async () => {
  for (const [variable, path] of [
    ["PATH", "microsoft-edge"],
    ["PROGRAMFILES(X86)", "Microsoft/Edge/Application/msedge.exe"],
    ["LOCALAPPDATA", "Google/Chrome/Application/chrome.exe"],
    ["LOCALAPPDATA", "ms-playwright/chromium-1200/chrome-win64/chrome.exe"],
    ["XDG_CACHE_HOME", "ms-playwright/chromium-1100/chrome-linux/chrome"],
    ["PLAYWRIGHT_BROWSERS_PATH", "chromium_headless_shell-1200/chrome-headless-shell-linux64/chrome-headless-shell"],
  ]) {
    const site = new Site({ [path]: "" }, { bare: true });
    const candidates = browserPaths({ [variable]: site.dir });
    assert.ok(candidates.includes(site.path(path)), path);
  }
});
