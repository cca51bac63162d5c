import { join } from "node:path";
import { digest } from "../../common/digest.js";
import { encodeUrlPath, isRemote, percentDecoded } from "../../common/url.js";
import type { Project } from "../../engine/host/project.js";
import type { Publisher } from "../../engine/host/publisher.js";
import { writeOutput } from "../../engine/shared/disk/output.js";
import type { Settings } from "../../request/options.js";
import { folderOf } from "../../store/project.js";
import type { Delivery } from "../build/publication.js";
import type { DevServer } from "../build/serve.js";

interface Build {
  settings: Settings;
  project: Project;
  delivery: Delivery;
  server: DevServer;
  publisher: Publisher;
  prefixedUrls: Set<string>;
}

/** The style sheets that the plugin writes. */
export class Stylesheets {
  readonly #build: Build;
  /** This build's, by content. */
  readonly #urls = new Map<string, string>();

  constructor(build: Build) {
    this.#build = build;
  }

  begin(): void {
    this.#urls.clear();
  }

  /** For `styles: "link"`. Files are named by content, so pages whose images have the same sizes share one. */
  urlOf(css: string): string {
    const url = this.#urls.get(css) ?? this.#publish(css);
    this.#urls.set(css, url);
    return url;
  }

  /** Puts rewritten CSS in the place of a passthrough copy. With none, the copy is right as it is. */
  replaceCopy(url: string, css: Buffer | undefined): void {
    const { project, delivery, server } = this.#build;
    const servedAt = project.pathPrefix + encodeUrlPath(url).replace(/^\/+/, "");
    if (css && delivery === "serve") server.stylesheets.set(servedAt, css);
    else server.stylesheets.delete(servedAt);
    if (css && delivery !== "none") writeOutput(join(project.siteDir, percentDecoded(url)), css);
  }

  #publish(css: string): string {
    const { settings, project, delivery, server, prefixedUrls, publisher } = this.#build;
    // The policy that calls for a file also wants it from the site's own origin.
    const { folder, base } = folderOf(isRemote(settings.urlPath) ? "/img/" : undefined, settings, project);
    const name = `figure-${digest(css).slice(0, 10)}.css`;
    if (project.pathPrefix !== "/") prefixedUrls.add(base + name);
    if (delivery === "serve") server.stylesheets.set(base + name, css);
    if (delivery === "write") publisher.writeText(`${folder}/${name}`, digest(css), css);
    return base + name;
  }
}
