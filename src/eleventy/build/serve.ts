import { isUtf8 } from "node:buffer";
import { messageOf } from "../../common/errors.js";
import { FORMATS, isFormat } from "../../common/formats.js";
import { encodeUrlPath, isRemote } from "../../common/url.js";
import type { Engine } from "../../render/engine.js";
import type { Terminal } from "../../render/terminal.js";
import type { PlannedFile } from "../../store/publisher.js";
import type { EleventyConfig, ServerReply } from "../config.js";
import { listen } from "../config.js";
import { onReset } from "../internals/events.js";
import { siteSettings } from "../internals/site-settings.js";

/** Under `--serve`, encodes a file when a browser asks for it. Only files that a page has planned are served. */
export class DevServer {
  /**
   * Eleventy's server outlives a config reload, and either keeps the handler it started with or restarts for a new one.
   * So there is one handler for the process, which asks whichever instances are current.
   */
  static readonly #live = new Set<DevServer>();
  static readonly #handle = async ({ url }: { url: URL }): Promise<ServerReply | undefined> => {
    for (const server of DevServer.#live) {
      const reply = await server.#reply(encodeUrlPath(url.pathname));
      if (reply) return reply;
    }
    return undefined;
  };

  /** Passthrough style sheets after rewriting, by URL: the dev server may otherwise serve them straight from source. */
  readonly stylesheets = new Map<string, string | Buffer>();
  readonly #config: EleventyConfig;
  readonly #engine: () => Engine;
  readonly #terminal: Terminal;
  /** The files to serve, by URL. The last build's stay until this one ends, since open pages still show them. */
  #servable = new Map<string, PlannedFile>();
  #incoming = new Map<string, PlannedFile>();

  constructor(config: EleventyConfig, engine: () => Engine, terminal: Terminal) {
    this.#config = config;
    this.#engine = engine;
    this.#terminal = terminal;
    config.setServerOptions({ onRequest: { "/:eleventyFigure+": DevServer.#handle } });
    listen(config, "eleventy.before", ({ runMode }) => runMode === "serve" && DevServer.#live.add(this));
    onReset(config, () => DevServer.#live.delete(this));
  }

  /** Another origin's files never pass through this server. */
  canServe(urlPath: string): boolean {
    return !isRemote(urlPath) && siteSettings.usesOwnServer(this.#config);
  }

  register(files: PlannedFile[]): void {
    for (const file of files) this.#incoming.set(file.url, file);
  }

  /** An incremental build leaves most pages as they were, so it withdraws only the files of sources that changed. */
  endBuild(incremental: boolean): void {
    const current = new Map([...this.#incoming.values()].map(({ source }) => [source.file, source.digest]));
    const kept = [...this.#servable].filter(
      ([, { source }]) => incremental && (current.get(source.file) ?? source.digest) === source.digest,
    );
    this.#servable = new Map([...kept, ...this.#incoming]);
    this.#incoming = new Map();
  }

  async #reply(url: string): Promise<ServerReply | undefined> {
    const headers = (type: string): ServerReply["headers"] => ({ "Content-Type": type, "Cache-Control": "no-cache" });
    const stylesheet = this.stylesheets.get(url);
    if (stylesheet !== undefined)
      return {
        headers: headers(isUtf8(Buffer.from(stylesheet)) ? "text/css; charset=utf-8" : "text/css"),
        body: stylesheet,
      };
    const file = this.#incoming.get(url) ?? this.#servable.get(url);
    if (!file) return undefined;
    try {
      const [{ publisher }, { format }] = [this.#engine(), file.recipe];
      // A hook sees no headers. From the output folder, the server itself answers the ranges that Safari asks for.
      if (!isFormat(format)) return await publisher.write([file]).then(() => undefined);
      const [body] = await publisher.read([file]);
      return { headers: headers(FORMATS[format].type), body: body as Buffer };
    } catch (error) {
      this.#terminal.error(messageOf(error));
      return { status: 500, headers: headers("text/plain; charset=utf-8"), body: messageOf(error) };
    }
  }
}
