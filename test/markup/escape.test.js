import assert from "node:assert/strict";
import { test } from "node:test";
import { CAR } from "../helpers/images.js";
import { built } from "../helpers/site.js";

test("a caption's preformatted text keeps its lines and its indentation, in Markdown too", async () => {
  const figure = '{% respfigure "/car.jpg", "Car", width=20 %}<pre>one\n\n  two</pre>{% endrespfigure %}';
  const site = await built({ "car.jpg": CAR, "a.njk": figure, "b.md": figure });
  for (const url of ["/a/", "/b/"]) assert.equal(site.page(url).one("pre").text, "one\n\n  two");
});
