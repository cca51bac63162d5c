import type { Page } from "../../core/options/settings.js";
import type { EleventyConfig } from "../config.js";

/** Reaches the bundle plugin's files, which pass through no page transform. */
export function addBundleTransform(
  config: EleventyConfig,
  applies: (name: string, extension: string | undefined) => boolean,
  transform: (content: string, page: Page) => string | Promise<string>,
): void {
  function bundleTransform(this: { page: Page }, content: string): string | Promise<string> {
    return transform(content, this.page);
  }

  // Bundles may be added after this plugin.
  config.on("eleventy.before", () => {
    for (const [name, bundle] of Object.entries(config.getBundleManagers?.() ?? {})) {
      if (applies(name, bundle.fileExtension) && !bundle.transforms.includes(bundleTransform))
        bundle.setTransforms([...bundle.transforms, bundleTransform]);
    }
  });
}
