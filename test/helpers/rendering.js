import { after, before } from "node:test";
import sharp from "sharp";
import { sharedBrowser } from "./browser.js";
import { serve } from "./server.js";

function meanError(a, b) {
  return a.reduce((sum, value, index) => sum + Math.abs(value - b[index]), 0) / a.length;
}

let tab;

/** Call inside a suite. Gives `show`, and `errorBetween`: how far two files are apart in Chromium, in levels of 255. */
export function useRendering() {
  let host;
  let image;
  before(async () => {
    host = await serve({ after() {} }, ({ url }, response) => {
      if (!/\d/.test(url)) return response.setHeader("content-type", "text/html").end('<body style="margin:0">');
      const isSvg = image.subarray(0, 2000).includes("<svg");
      response.setHeader("content-type", isSvg ? "image/svg+xml" : "image/png").end(image);
    });
    tab ??= await (await sharedBrowser()).newPage();
    await tab.goto(host.url);
  });
  after(() => host?.close());

  /** What Chromium shows for an image on a white page, as RGB bytes. */
  async function show(bytes, width, height) {
    image = Buffer.from(bytes);
    await tab.setViewportSize({ width, height });
    await tab.evaluate(
      (attributes) => {
        document.body.replaceChildren(Object.assign(new Image(), attributes));
        return document.images[0].decode();
      },
      { src: `/${host.requests.length}`, style: `display:block;width:${width}px;height:${height}px` },
    );
    return sharp(await tab.screenshot())
      .removeAlpha()
      .raw()
      .toBuffer();
  }
  return { show, errorBetween: async (a, b, ...size) => meanError(await show(a, ...size), await show(b, ...size)) };
}
