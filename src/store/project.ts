import { resolve } from "node:path";
import { isRemote, percentDecoded } from "../common/url.js";
import type { Project } from "../engine/host/project.js";
import type { Settings } from "../request/options.js";
import type { LiveSite } from "../worker/protocol.js";

/** Where files are written, and the URL under which they are served. */
export function folderOf(
  ownUrlPath: string | undefined,
  settings: Settings,
  project: Project,
): { folder: string; base: string } {
  const urlPath = ownUrlPath ?? settings.urlPath;
  const folder =
    settings.outputDir && !ownUrlPath
      ? resolve(project.root, settings.outputDir)
      : resolve(project.siteDir, `.${percentDecoded(urlPath.replace(/^[^/]*\/\/[^/]+/, ""))}`);
  return { folder, base: isRemote(urlPath) ? urlPath : project.pathPrefix + urlPath.slice(1) };
}

/** A script knows of no path prefix, so its `urlPath` has it already. */
export function liveSiteOf({ deployed, urlPath, remote }: Settings, isScript = false): LiveSite | undefined {
  if (!deployed || deployed.isOff) return undefined;
  const root = new URL(deployed.url);
  const isWhole = isRemote(urlPath) || (isScript && urlPath.startsWith(root.pathname));
  const folder = new URL(isWhole ? urlPath : `.${urlPath}`, root);
  const { timeout, maxBytes } = remote;
  const allow = remote.allow && [...remote.allow, root.origin, folder.origin];
  return { root: root.href, folder: folder.href, allow, timeout, maxBytes };
}
