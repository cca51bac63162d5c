import type { Place } from "../common/errors.js";
import { type Recipe, recipeKey, type Variant } from "../common/recipe.js";
import type { Source } from "../common/source.js";
import { isRemote } from "../common/url.js";
import type { Project } from "../engine/host/project.js";
import type { ImageFile } from "../engine/host/publisher.js";
import { cdnUrl, formatsOnOffer, originalRecipe, routeOf } from "../features/cdn/cdn.js";
import { type View, variantsOf } from "../plan/plan.js";
import { fileName } from "../request/filename.js";
import type { Settings } from "../request/options.js";
import type { Claims } from "../store/output-paths.js";
import { folderOf } from "../store/project.js";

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
