import assert from "node:assert/strict";
import { test } from "node:test";
import { outline } from "../../helpers/html.js";
import { CAR } from "../../helpers/images.js";
import { built, WEBC } from "../../helpers/site.js";

const captionsOf = (site) =>
  site
    .page()
    .all("figcaption")
    .map(({ text }) => text);

for (const webc of WEBC)
  test(`a site's img.webc is not given our image again by a layout's @html, with ${webc}`, async () => {
    const build = (layout) =>
      built(
        {
          "car.jpg": CAR,
          "_includes/frame.webc": layout,
          "_components/img.webc":
            '<eleventy-figure :src="src" :alt="alt" :priority="alt === \'First\'" :caption="alt"></eleventy-figure>',
          "index.webc":
            '---\nlayout: frame.webc\n---\n<img src="./car.jpg" alt="First"><img src="./car.jpg" alt="Second">',
        },
        {
          options: { widths: [40] },
          imports: `import webc from "${webc}";`,
          after: 'eleventyConfig.addPlugin(webc, { components: "_components/*.webc" });',
        },
      );
    const [again, once] = [await build('<main @html="content"></main>'), await build('<main @raw="content"></main>')];
    assert.deepEqual(outline(again.page().one("main")), outline(once.page().one("main")));
    assert.deepEqual(captionsOf(again), ["First", "Second"]);
  });
