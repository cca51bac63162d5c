/** Decides what an image service is asked for, and from where it reads a source. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { show } from "../../common/errors.js";
import { isFormat, type RasterFormat } from "../../common/formats.js";
import type { Recipe } from "../../common/recipe.js";
import { type Source, sameSize } from "../../common/source.js";
import { holdsSecrets } from "../../common/url.js";
import { DEFAULT_WIDTHS } from "../../plan/candidates.js";
import type { Rendition } from "../../plan/plan.js";
import { parseWidthList } from "../../request/geometry.js";
import type { Cdn, CdnImage, CdnProvider } from "../../request/settings.js";
import { statOf } from "../../system/stamp.js";
import { providerNamed, spellingOf } from "./providers.js";
import { providerUrl, unpic, unsupported } from "./urls.js";

/** `in-place`: the service reads the remote source. `copy`: it reads a copy that we publish. `here`: we make the files. */
export type Route = "in-place" | "copy" | "here";

/** Matches the parameters that neither crop nor resize. */
const KEEPS_GEOMETRY = /^(auto|fm|format|q|quality|cs|ixlib|ssl|v|version|environment|branch|project)$/;

export function routeOf(cdn: Cdn, { url, info }: Source): Route {
  // Services leave an SVG as it is.
  if (info.format === "svg") return "here";
  if (info.frames > 1 && typeof cdn !== "function" && providerNamed(cdn.provider).makesStills) return "here";
  if (url === undefined) return "copy";
  const isPlain = !holdsSecrets(url) && !info.needsCorrection && isFormat(info.format);
  if (typeof cdn === "function") return isPlain ? "in-place" : "copy";
  const { hosts, isProxy } = providerNamed(cdn.provider);
  const isOwn = unpic().getProviderForUrl(url) === cdn.provider || hosts?.test(new URL(url).hostname);
  if (isProxy) {
    // A service refuses its own URLs as sources, and Cloudflare's has no place for a source's query.
    const fits = !isOwn && !(cdn.provider === "cloudflare" && new URL(url).search);
    return isPlain && fits ? "in-place" : "copy";
  }
  if (!isOwn && !(cdn.origin && url.startsWith(`${cdn.origin.replace(/\/$/, "")}/`))) return "copy";
  // Such a service may read only its own storage, and not a copy on the site.
  return isPlain && takesOurOperations(url, cdn.provider) ? "in-place" : "here";
}

/** We inspected the image that the URL returns. If the URL already crops or resizes, ours would apply to the original. */
function takesOurOperations(url: string, provider: string): boolean {
  const { origin, pathname, searchParams } = new URL(url);
  if ([...searchParams.keys()].some((name) => !KEEPS_GEOMETRY.test(name))) return false;
  if (provider === "cloudinary") return !pathname.includes("/s--");
  // Its path is the source's address, and all its operations are in the query.
  if (provider === "cloudimage") return true;
  const bare = origin + (provider === "cloudflare_images" ? pathname.replace(/\/public$/, "") : pathname);
  const original = new URL(unpic().parseUrl(bare, provider)?.src ?? bare, origin);
  return original.origin + original.pathname === bare;
}

/** Drops the formats that the service cannot be asked for. The fallback stays, as the service chooses that itself. */
export function supportedFormats(cdn: Cdn, { formats }: Rendition): Rendition["formats"] {
  if (typeof cdn === "function") return formats;
  const provider = providerNamed(cdn.provider);
  return formats.filter(
    ({ format }, index) => index === formats.length - 1 || spellingOf(format as RasterFormat, provider),
  );
}

export function cdnUrl(cdn: Cdn, src: string, rendition: Rendition, recipe: Recipe, root: string): string {
  if (recipe.transform)
    throw unsupported("An image service cannot run a transform function.", "Leave out transform, or the cdn option.");
  const { info } = rendition.source;
  const { width, height, region } = recipe;
  const quality = recipe.denseQuality ?? recipe.quality;
  const image: CdnImage = {
    src,
    width,
    height,
    format: recipe.format as RasterFormat,
    quality,
    crop: sameSize(region, info) ? undefined : region,
    source: {
      width: info.width,
      height: info.height,
      transparent: info.transparent,
      animated: recipe.mode === "animated",
    },
  };
  const url: unknown =
    typeof cdn === "function"
      ? cdn(image)
      : providerUrl(cdn, { ...image, width: listedWidth(cdn, width, rendition, root) });
  if (typeof url !== "string" && !(url instanceof URL))
    throw unsupported(`The cdn function returned ${show(url)}.`, "Return a URL.");
  // A space would end the URL in a srcset.
  return String(url).replaceAll(" ", "%20");
}

/** Rounds up to a width on the service's list. The service never enlarges, so this is safe above the source's width. */
function listedWidth(cdn: CdnProvider, width: number, { askedWidths }: Rendition, root: string): number {
  if (!providerNamed(cdn.provider).listsWidths) return width;
  const sizes = cdn.sizes ?? (cdn.provider === "vercel" ? sizesInVercelJson(root) : undefined);
  // With no list to go by, the widths that the site asks for are taken to be on it.
  const listed = sizes ? parseWidthList(sizes) : askedWidths.length > 0 ? askedWidths : DEFAULT_WIDTHS;
  return listed.find((size) => size >= width) ?? Math.max(...listed);
}

function sizesInVercelJson(root: string): unknown {
  const file = join(root, "vercel.json");
  try {
    return statOf(file) && JSON.parse(readFileSync(file, "utf8").trimStart()).images?.sizes;
  } catch {
    throw unsupported("vercel.json is not valid JSON.", "Correct it, or list its image widths in cdn.sizes.");
  }
}
