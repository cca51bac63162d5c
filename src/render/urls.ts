import type { ErrorContext } from "../common/errors.js";
import { type Recipe, recipeKey, type Variant } from "../common/recipe.js";
import type { Source } from "../common/source.js";
import { isRemote } from "../common/url.js";
import { cdnUrl, routeOf, supportedFormats } from "../features/cdn/cdn.js";
import { type Rendition, variantsOf } from "../plan/plan.js";
import { originalRecipe } from "../plan/recipes.js";
import { fileName } from "../request/filename.js";
import type { Settings } from "../request/options.js";
import type { OutputPaths } from "../store/output-paths.js";
import type { Project } from "../store/project.js";
import { folderOf } from "../store/project.js";
import type { ImageFile } from "../store/publisher.js";

/** Gives every variant its URL, and lists the files that the site itself has to hold. */
export function assignUrls(
  renditions: Rendition[],
  errorContext: ErrorContext,
  ownUrlPath: string | undefined,
  { settings, project, engine }: { settings: Settings; project: Project; engine: { outputPaths: OutputPaths } },
): { files: ImageFile[]; urls: Map<Variant, string> } {
  const { cdn, filename, metadata } = settings;
  const { folder, base } = folderOf(ownUrlPath, settings, project);
  const files = new Map<string, ImageFile>();
  const planned = (source: Source, recipe: Recipe): ImageFile => {
    const key = recipeKey(source.digest, recipe);
    let name = fileName(filename, source.name, key, recipe);
    // The kind is added so that a `filename` with no hash does not clash with the usual file of this width.
    const kind = recipe.hdr ? "hdr" : recipe.denseQuality && "dense";
    if (kind && name === fileName(filename, source.name, [...key].reverse().join(""), recipe))
      name = name.replace(/\.\w+$/, `-${kind}$&`);
    return { key, source, recipe, name, path: `${folder}/${name}`, url: base + name, errorContext };
  };
  const publish = (file: ImageFile): string => {
    if (!file.source.inOtherShard) files.set(file.key + file.name, file);
    return file.url;
  };

  const urls = new Map<Variant, string>();
  for (const rendition of renditions) {
    const { source } = rendition;
    const route = cdn && variantsOf(rendition)[0]?.recipe.mode !== "copy" ? routeOf(cdn, source) : "here";
    if (cdn && route !== "here") {
      const original = route === "copy" ? planned(source, originalRecipe(source, metadata === "rights")) : undefined;
      const src = original?.url ?? (source.url as string);
      const served = variantsOf(rendition).map(
        (variant) => [variant, cdnUrl(cdn, src, rendition, variant.recipe, project.root)] as const,
      );
      // Under --serve no service runs on this origin, and none can read the site.
      if (!project.isServed || (!original && served.every(([, url]) => isRemote(url)))) {
        if (original) publish(original);
        rendition.formats = supportedFormats(cdn, rendition);
        for (const [variant, url] of served) {
          engine.outputPaths.addServed(url, source, typeof cdn === "function", errorContext);
          urls.set(variant, url);
        }
        continue;
      }
    }
    for (const variant of variantsOf(rendition)) urls.set(variant, publish(planned(source, variant.recipe)));
  }
  return { files: [...files.values()], urls };
}
