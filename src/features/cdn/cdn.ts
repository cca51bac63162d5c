/** Decides what an image service is asked for, and from where it reads a source. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { show } from "../../common/errors.js";
import { isFormat, type RasterFormat } from "../../common/formats.js";
import type { Recipe } from "../../common/recipe.js";
import { type Source, sameSize } from "../../common/source.js";
import { holdsSecrets } from "../../common/url.js";
import { DEFAULT_WIDTHS } from "../../plan/candidates.js";
import { ownFormat } from "../../plan/choose-formats.js";
import type { View } from "../../plan/plan.js";
import { copyRecipe, correctionFor } from "../../plan/recipes.js";
import { parseWidthList } from "../../request/geometry.js";
import type { Cdn, CdnImage, CdnProvider } from "../../request/settings.js";
import { statOf } from "../../system/stamp.js";
import { providerNamed, spellingOf } from "./providers.js";
import { providerUrl, unpic, unsupported } from "./urls.js";

/** The service reads the source where it is, or a copy that the site publishes; or the files are made here after all. */
export type Route = "in-place" | "copy" | "here";

/** Parameters that change no pixel's place. */
const KEEPS_GEOMETRY = /^(auto|fm|format|q|quality|cs|ixlib|ssl|v|version|environment|branch|project)$/;

export function routeOf(cdn: Cdn, { url, facts }: Source): Route {
  // Services leave an SVG as it is.
  if (facts.format === "svg") return "here";
  if (facts.frames > 1 && typeof cdn !== "function" && providerNamed(cdn.provider).makesStills) return "here";
  if (url === undefined) return "copy";
  const isPlain = !holdsSecrets(url) && !facts.needsCorrection && isFormat(facts.format);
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

/** We measured the picture that the URL gives. Operations added to those it holds would apply to the original instead. */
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

/** What is published for a service to read: the source's own bytes, unless services would disagree on how to show them. */
export function originalRecipe(source: Source, keepRights: boolean): Recipe {
  const { facts } = source;
  const copy = copyRecipe(source, keepRights);
  if (isFormat(facts.format) && !facts.needsCorrection) return copy;
  const format = ownFormat(facts);
  return {
    ...copy,
    format,
    mode: "upright",
    correction: correctionFor(facts, false),
    rights: source.rights?.correction,
    quality: format === "png" ? undefined : 95,
  };
}

/** Leaves out the formats that the service cannot be asked for, but for the fallback, which it chooses itself. */
export function formatsOnOffer(cdn: Cdn, { formats }: View): View["formats"] {
  if (typeof cdn === "function") return formats;
  const provider = providerNamed(cdn.provider);
  return formats.filter(
    ({ format }, index) => index === formats.length - 1 || spellingOf(format as RasterFormat, provider),
  );
}

export function cdnUrl(cdn: Cdn, src: string, view: View, recipe: Recipe, root: string): string {
  if (recipe.transform)
    throw unsupported("An image service cannot run a transform function.", "Leave out transform, or the cdn option.");
  const { facts } = view.source;
  const { width, height, region } = recipe;
  const quality = recipe.denseQuality ?? recipe.quality;
  const image: CdnImage = {
    src,
    width,
    height,
    format: recipe.format as RasterFormat,
    quality,
    crop: sameSize(region, facts) ? undefined : region,
    source: {
      width: facts.width,
      height: facts.height,
      transparent: facts.transparent,
      animated: recipe.mode === "animated",
    },
  };
  const url: unknown =
    typeof cdn === "function" ? cdn(image) : providerUrl(cdn, { ...image, width: listedWidth(cdn, width, view, root) });
  if (typeof url !== "string" && !(url instanceof URL))
    throw unsupported(`The cdn function returned ${show(url)}.`, "Return a URL.");
  // A space would end the URL in a srcset.
  return String(url).replaceAll(" ", "%20");
}

/** Such a service never enlarges, so the next listed width above a source's own gives the source's own. */
function listedWidth(cdn: CdnProvider, width: number, { askedWidths }: View, root: string): number {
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
