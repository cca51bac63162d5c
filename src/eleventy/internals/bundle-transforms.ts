import type { Page } from "../../request/settings.js";
import type { EleventyConfig } from "../config.js";
import { listen } from "../config.js";
import { hasInternal } from "./check.js";

interface Bundle {
  fileExtension?: string;
  transforms?: unknown[];
  setTransforms(transforms: unknown[]): void;
}

/** Rewrites the bundle plugin's files, which no page transform sees. */
export function addBundleTransform(
  config: EleventyConfig,
  applies: (name: string, extension: string | undefined) => boolean,
  transform: (content: string, page: Page) => string | Promise<string>,
): void {
  function bundleTransform(this: { page: Page }, content: string): string | Promise<string> {
    return transform(content, this.page);
  }

  // Bundles may be added after this plugin.
  listen(config, "eleventy.before", () => {
    const bundles = (config as { getBundleManagers?(): Record<string, Bundle> }).getBundleManagers?.();
    hasInternal(bundles || !("addBundle" in config), "images in bundles are passed over");
    for (const [name, bundle] of Object.entries(bundles ?? {})) {
      if (!hasInternal(bundle.transforms, `images in the ${name} bundle are passed over`)) continue;
      if (applies(name, bundle.fileExtension) && !bundle.transforms.includes(bundleTransform))
        bundle.setTransforms([...bundle.transforms, bundleTransform]);
    }
  });
}
