/** What each image service's documentation supports, where that differs from what unpic would write. */
import type { RasterFormat } from "../../common/formats.js";
import type { Region } from "../../common/source.js";
import type { CdnImage } from "../../request/settings.js";
import type { Dictionary } from "../../request/values.js";

export interface Provider {
  /** The formats it can be asked for, as it spells them. With none, it chooses by the browser's Accept header. */
  formats?: string[];
  /** Returns the operations for a crop, or undefined if the service cannot express it. */
  crop?(crop: Region, image: CdnImage): Dictionary | undefined;
  /** Returns the operations for a quality from 1 to 100, for a service that does not take that number. */
  quality?(quality: number): Dictionary;
  operations?(image: CdnImage): Dictionary;
  /** It refuses a greater width or height. */
  longestSide?: number;
  /** It fetches from any address, where the others only resize what they host. */
  isProxy?: true;
  /** It answers on the site's own origin, at this path, whatever the site's `pathPrefix`. */
  rootPath?: string;
  /** It can read the site by path alone. */
  needsNoOrigin?: true;
  /** It refuses any width that is not in the site's list. */
  listsWidths?: true;
  /** It gives an animation's first frame. */
  makesStills?: true;
  /** Matches the service's hosts that unpic does not know. */
  hosts?: RegExp;
  /** An example of `cdn.origin`, where that is more than a host. */
  origin?: string;
}

/** Where a crop lies along each axis, from 0 to 1, as in CSS `object-position`. */
function positionOf(crop: Region, { source }: CdnImage): [x: number, y: number] {
  const share = (offset: number, slack: number): number =>
    Math.abs(offset - slack / 2) <= 1 ? 0.5 : Number((offset / slack).toFixed(3));
  return [share(crop.left, source.width - crop.width), share(crop.top, source.height - crop.height)];
}

const EDGES: Record<string, string> = {
  "0.5,0.5": "center",
  "0,0.5": "left",
  "1,0.5": "right",
  "0.5,0": "top",
  "0.5,1": "bottom",
};

const central: Provider["crop"] = (crop, image) => (positionOf(crop, image).join() === "0.5,0.5" ? {} : undefined);
const byGravity: Provider["crop"] = (crop, image) => ({ gravity: positionOf(crop, image).join("x") });

const ALL_WITH_JPG = ["avif", "webp", "jpg", "png", "gif"];
const ALL_BUT_AVIF = ["webp", "jpg", "png", "gif"];
const ON_SITE = { isProxy: true, needsNoOrigin: true } as const;

/** Uploadcare takes a name, and publishes no number for each, so these bands are ours. */
function namedQuality(quality: number): string {
  if (quality >= 95) return "best";
  if (quality >= 85) return "better";
  if (quality >= 70) return "normal";
  return quality >= 50 ? "lighter" : "lightest";
}

const PROVIDERS: Record<string, Provider> = {
  appwrite: { longestSide: 4000 },
  astro: { ...ON_SITE, formats: ["avif", "webp", "jpeg", "png"], crop: central },
  "builder.io": { formats: ["webp", "jpeg", "png", "gif"], crop: central },
  cloudflare: { ...ON_SITE, rootPath: "/cdn-cgi/image/", formats: ["avif", "webp", "jpeg"], crop: byGravity },
  cloudflare_images: { formats: ["avif", "webp", "jpeg"], crop: byGravity },
  cloudinary: {
    formats: ALL_WITH_JPG,
    crop: ({ left, top, width, height }) => ({
      c: "fill",
      g: "xy_center",
      x: Math.round(left + width / 2),
      y: Math.round(top + height / 2),
    }),
    operations: ({ source, format }) => (source.animated && format === "webp" ? { fl: "awebp" } : {}),
  },
  contentful: { formats: ALL_WITH_JPG, crop: central, longestSide: 4000 },
  contentstack: {
    formats: ALL_WITH_JPG,
    // unpic always writes `auto=webp`, which would win over the format.
    operations: ({ format }) => (format === "avif" ? { auto: "avif" } : {}),
  },
  directus: { formats: ["avif", "webp", "jpg", "png"], crop: central },
  hygraph: { formats: ALL_WITH_JPG, crop: central },
  imageengine: { formats: ALL_WITH_JPG, quality: (quality) => ({ cmpr: 100 - quality }) },
  imgix: {
    formats: ALL_WITH_JPG,
    crop: ({ left, top, width, height }) => ({ rect: [left, top, width, height].join() }),
  },
  ipx: {
    ...ON_SITE,
    crop: ({ left, top, width, height }) => ({ extract: [left, top, width, height].join("_") }),
    operations: ({ source, format }) => ({
      ...(source.animated && { animated: true }),
      ...(source.transparent && format === "jpeg" && { flatten: true, b: "ffffff" }),
    }),
  },
  keycdn: { formats: ["webp", "jpeg", "png"], crop: central },
  "kontent.ai": { formats: ALL_BUT_AVIF },
  netlify: {
    ...ON_SITE,
    rootPath: "/.netlify/images",
    formats: ALL_WITH_JPG,
    crop(crop, image) {
      const position = EDGES[positionOf(crop, image).join()];
      return position ? { position } : undefined;
    },
  },
  nextjs: { ...ON_SITE, formats: [], listsWidths: true },
  scene7: {
    operations: ({ source, format }) => (source.transparent && format !== "jpeg" ? { format: `${format}-alpha` } : {}),
  },
  shopify: { formats: [], quality: () => ({}), longestSide: 5760 },
  storyblok: { formats: ["avif", "webp", "jpeg", "png"], quality: (quality) => ({ filters: { quality } }) },
  supabase: { formats: [], quality: (quality) => ({ quality: Math.max(quality, 20) }), longestSide: 2500 },
  uploadcare: {
    formats: ["webp", "jpeg", "png"],
    quality: (quality) => ({ quality: namedQuality(quality) }),
    longestSide: 3000,
    makesStills: true,
    hosts: /\.ucarecd\.net$/,
    origin: "https://PROJECT.ucr.io/https://YOUR-SITE",
  },
  vercel: { ...ON_SITE, rootPath: "/_vercel/image", formats: [], listsWidths: true },
  wordpress: { formats: [], crop: central },
  wsrv: {
    isProxy: true,
    formats: ALL_BUT_AVIF,
    crop: central,
    operations: ({ source }) => (source.animated ? { n: -1 } : {}),
  },
};

export function providerNamed(name: string): Provider {
  return (Object.hasOwn(PROVIDERS, name) && PROVIDERS[name]) || {};
}

/** Returns undefined if the provider cannot be asked for this format. */
export function spellingOf(format: RasterFormat, { formats }: Provider): string | undefined {
  return formats ? formats.find((name) => name.replace("jpg", "jpeg") === format) : format;
}
