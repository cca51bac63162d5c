import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { promisify } from "node:util";
import webpack from "webpack";
import { assertCorners, CAR, describeFile } from "../../helpers/images.js";
import { REPO, Site } from "../../helpers/site.js";

async function compile(site, rule) {
  const loader = { loader: "eleventy-plugin-figure/webpack", options: { filename: "pics/[name].[width]" } };
  const stats = await promisify(webpack)({
    mode: "development",
    devtool: false,
    context: site.dir,
    entry: "./main.js",
    target: "node",
    output: { path: site.path("_site"), filename: "main.cjs", publicPath: "/static/" },
    module: {
      rules: [
        { test: /\.css$/, loader: join(REPO, "node_modules/css-loader") },
        { test: /\.jpg$/, resourceQuery: /width|format/, use: loader, ...rule },
      ],
    },
  });
  return stats.toJson().errors.map(({ message }) => message);
}

for (const rule of [{}, { type: "asset/resource" }, { type: "javascript/auto" }]) {
  test(`the loader serves css-loader and import, with ${JSON.stringify(rule)}`, async () => {
    const site = new Site({
      "bg.jpg": CAR,
      "a.css": 'a { background: url("./bg.jpg?width=80&format=webp") }',
      "main.js":
        'import css from "./a.css"; import url from "./bg.jpg?width=60"; console.log(JSON.stringify([String(css), url]));',
    });
    assert.deepEqual(await compile(site, rule), []);
    const [css, url] = await site.script('import "./_site/main.cjs";');
    assert.match(css, /\/static\/pics\/bg\.80\.webp"?\)/);
    assert.equal(url, "/static/pics/bg.60.jpg");
    assert.deepEqual(site.list("_site"), ["_site/main.cjs", "_site/pics/bg.60.jpg", "_site/pics/bg.80.webp"]);
    assert.deepEqual(await describeFile(site.file("/pics/bg.80.webp")), { type: "image/webp", width: 80, height: 53 });
    await assertCorners(site.file("/pics/bg.60.jpg"));
  });
}

test("a bad query is a webpack error", async () => {
  const site = new Site({ "bg.jpg": CAR, "main.js": 'import "./bg.jpg?width=8o";' });
  assert.match((await compile(site, {}))[0], /bg\.jpg: "8o" is not a width/);
});
