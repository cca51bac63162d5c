import assert from "node:assert/strict";
import { statSync, utimesSync } from "node:fs";
import { test } from "node:test";
import { ADAPTER } from "../../helpers/eleventy-img.js";
import { CAR } from "../../helpers/images.js";
import { Site } from "../../helpers/site.js";

test("the cache drops what has long gone unused, and keeps what any script still asks for", async () => {
  const script = (...widths) => `import Image from "${ADAPTER}";
    for (const width of ${JSON.stringify(widths)}) await Image("car.jpg", { widths: [width], formats: ["png"] }), await new Promise((resolve) => setTimeout(resolve, 40));`;
  const site = new Site({ "car.jpg": CAR, "a.js": script(10, 20, 30), "b.js": script(40) }, { ownProcess: true });
  const variants = () => site.list(".cache").filter((file) => file.endsWith(".variant")).length;
  const daysPass = (days) => {
    for (const file of site.list(".cache").map((name) => site.path(name)))
      utimesSync(file, 0, statSync(file).mtimeMs / 1000 - days * 86_400);
  };
  for (const name of ["a.js", "b.js"]) await site.run(name);
  site.write({ "a.js": script(10, 30) });
  for (const expected of [4, 3]) {
    daysPass(20);
    for (const name of ["a.js", "b.js"]) await site.run(name);
    assert.equal(variants(), expected);
  }
});
