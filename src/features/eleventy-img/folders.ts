/** Where the plugins find a page's images, and where they put their files. */
import { dirname, join, posix } from "node:path";
import { isRemote, percentDecoded } from "../../common/url.js";
import type { Page } from "../../request/settings.js";
import { statOf } from "../../system/stamp.js";
import type { ImageOptions } from "./types.js";

type Folders = Required<Pick<ImageOptions, "urlPath" | "outputDir">>;

/** From the input folder if `src` starts with a slash, and otherwise beside the template. */
export function normalizeImageSource({ input, inputPath }: { input: string; inputPath: string }, src: string): string {
  if (isRemote(src)) return src;
  return posix.join(src.startsWith("/") ? input : posix.dirname(inputPath), src);
}

export function sourceOf(src: string, input: string, { inputPath = "" }: Page): string {
  if (isRemote(src)) return src;
  const spellings = [percentDecoded(src), src, percentDecoded(src.split(/[?#]/)[0] as string)];
  const paths = spellings.map((spelling) => normalizeImageSource({ input, inputPath }, spelling));
  return paths.find((path) => statOf(path)?.isFile()) ?? (paths[0] as string);
}

export function siteFolders({ urlPath = "/img/", outputDir }: ImageOptions, output: string): Folders {
  return { urlPath, outputDir: outputDir ?? join(output, URL.parse(urlPath)?.pathname ?? urlPath) };
}

/** `named` is the image's own `eleventy:output`. */
export function foldersFor(
  src: string,
  named: string | undefined,
  options: ImageOptions,
  page: Page,
  output: string,
): Folders {
  const url = page.url || "/";
  const pageFolder = url.endsWith("/") ? url : posix.dirname(url);
  if (named) return siteFolders({ urlPath: named.startsWith("/") ? named : posix.join(pageFolder, named) }, output);
  if (options.urlPath) return siteFolders(options, output);
  if ((src.startsWith("/") && !isRemote(src)) || !page.outputPath) return siteFolders({}, output);
  return { urlPath: pageFolder, outputDir: dirname(page.outputPath) };
}
