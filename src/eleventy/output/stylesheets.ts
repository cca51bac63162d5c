import { join } from "node:path";
import { digest } from "../../common/digest.js";
import { encodeUrlPath, isRemote, percentDecoded } from "../../common/url.js";
import type { Settings } from "../../request/options.js";
import type { Project } from "../../store/project.js";
import { folderOf } from "../../store/project.js";
import type { Publisher } from "../../store/publisher.js";
import { writeOutput } from "../../system/write.js";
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
  /** The URLs of this build's sheets, keyed by their CSS. */
  readonly #urls = new Map<string, string>();

  constructor(build: Build) {
    this.#build = build;
  }

  begin(): void {
    this.#urls.clear();
  }

  /** Publishes a sheet for `styles: "link"`. It is named by its content, so pages with the same image sizes share it. */
  urlOf(css: string): string {
    const url = this.#urls.get(css) ?? this.#publish(css);
    this.#urls.set(css, url);
    return url;
  }

  /** Replaces a passthrough copy with rewritten CSS. If `css` is undefined, the copy stays. */
  replaceCopy(url: string, css: Buffer | undefined): void {
    const { project, delivery, server } = this.#build;
    const servedAt = project.pathPrefix + encodeUrlPath(url).replace(/^\/+/, "");
    if (css && delivery === "serve") server.stylesheets.set(servedAt, css);
    else server.stylesheets.delete(servedAt);
    if (css && delivery !== "none") writeOutput(join(project.siteDir, percentDecoded(url)), css);
  }

  #publish(css: string): string {
    const { settings, project, delivery, server, prefixedUrls, publisher } = this.#build;
    // A Content-Security-Policy that forbids inline styles usually also requires the site's own origin.
    const { folder, base } = folderOf(isRemote(settings.urlPath) ? "/img/" : undefined, settings, project);
    const name = `figure-${digest(css).slice(0, 10)}.css`;
    if (project.pathPrefix !== "/") prefixedUrls.add(base + name);
    if (delivery === "serve") server.stylesheets.set(base + name, css);
    if (delivery === "write") publisher.writeText(`${folder}/${name}`, digest(css), css);
    return base + name;
  }
}
