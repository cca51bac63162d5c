import type { Settings } from "../../core/options/settings.js";
import { digest } from "../../core/text/digest.js";
import { isRemote } from "../../core/text/url.js";
import { folderOf } from "../../engine/host/addresses.js";
import type { Project } from "../../engine/host/project.js";
import type { Publisher } from "../../engine/host/publisher.js";
import type { Delivery } from "../build/publication.js";
import type { DevServer } from "../build/serve.js";

interface Site {
  settings: Settings;
  project: Project;
  delivery: Delivery;
  server: DevServer;
  publisher: Publisher;
  prefixedUrls: Set<string>;
}

/** The files of `styles: "link"`. They are named by content, so pages whose images have the same sizes share one. */
export class Stylesheets {
  readonly #site: Site;
  /** This build's, by content. */
  readonly #urls = new Map<string, string>();

  constructor(site: Site) {
    this.#site = site;
  }

  begin(): void {
    this.#urls.clear();
  }

  urlOf(css: string): string {
    const url = this.#urls.get(css) ?? this.#publish(css);
    this.#urls.set(css, url);
    return url;
  }

  #publish(css: string): string {
    const { settings, project, delivery, server, prefixedUrls, publisher } = this.#site;
    // The policy that calls for a file also wants it from the site's own origin.
    const { folder, base } = folderOf(isRemote(settings.urlPath) ? "/img/" : undefined, settings, project);
    const name = `figure-${digest(css).slice(0, 10)}.css`;
    if (project.pathPrefix !== "/") prefixedUrls.add(base + name);
    if (delivery === "serve") server.stylesheets.set(base + name, css);
    if (delivery === "write") publisher.writeText(`${folder}/${name}`, digest(css), css);
    return base + name;
  }
}
