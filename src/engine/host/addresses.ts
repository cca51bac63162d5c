import type { Place } from "../../core/errors.js";
import { fileName } from "../../core/image/naming.js";
import { type Recipe, recipeKey, type Variant } from "../../core/image/recipe.js";
import type { Source } from "../../core/image/source.js";
import type { Settings } from "../../core/options/options.js";
import { type View, variantsOf } from "../../core/plan/plan.js";
import { isRemote } from "../../core/text/url.js";
import { cdnUrl, formatsOnOffer, originalRecipe, routeOf } from "./cdn/cdn.js";
import type { Claims } from "./claims.js";
import { folderOf } from "./folders.js";
import type { Project } from "./project.js";
import type { ImageFile } from "./publisher.js";

/** Gives every variant its URL, and lists the files that the site itself has to hold. */
export function addressFiles(
  views: View[],
  place: Place,
  ownUrlPath: string | undefined,
  { settings, project, engine }: { settings: Settings; project: Project; engine: { claims: Claims } },
): { files: ImageFile[]; urls: Map<Variant, string> } {
  const { cdn, filename, metadata } = settings;
  const { folder, base } = folderOf(ownUrlPath, settings, project);
  const files = new Map<string, ImageFile>();
  const planned = (source: Source, recipe: Recipe): ImageFile => {
    const key = recipeKey(source.digest, recipe);
    let name = fileName(filename, source.name, key, recipe);
    // Without the hash, it would have the name of the usual file of its width.
    const kind = recipe.hdr ? "hdr" : recipe.denseQuality && "dense";
    if (kind && name === fileName(filename, source.name, [...key].reverse().join(""), recipe))
      name = name.replace(/\.\w+$/, `-${kind}$&`);
    return { key, source, recipe, name, path: `${folder}/${name}`, url: base + name, place };
  };
  const publish = (file: ImageFile): string => {
    if (!file.source.isElsewhere) files.set(file.key + file.name, file);
    return file.url;
  };

  const urls = new Map<Variant, string>();
  for (const view of views) {
    const { source } = view;
    const route = cdn && variantsOf(view)[0]?.recipe.mode !== "copy" ? routeOf(cdn, source) : "here";
    if (cdn && route !== "here") {
      const original = route === "copy" ? planned(source, originalRecipe(source, metadata === "rights")) : undefined;
      const src = original?.url ?? (source.url as string);
      const served = variantsOf(view).map(
        (variant) => [variant, cdnUrl(cdn, src, view, variant.recipe, project.root)] as const,
      );
      // Under --serve no service runs on this origin, and none can read the site.
      if (!project.isServed || (!original && served.every(([, url]) => isRemote(url)))) {
        if (original) publish(original);
        view.formats = formatsOnOffer(cdn, view);
        for (const [variant, url] of served) {
          engine.claims.addServed(url, source, typeof cdn === "function", place);
          urls.set(variant, url);
        }
        continue;
      }
    }
    for (const variant of variantsOf(view)) urls.set(variant, publish(planned(source, variant.recipe)));
  }
  return { files: [...files.values()], urls };
}
