import { digest } from "../../core/text/digest.js";
import type { Leftovers } from "../../engine/host/leftovers.js";
import type { BuildEvent } from "../config.js";
import { pathsIn } from "./shown-files.js";

/** Notes the files that a page uses and its text does not show: it may be encrypted, or hold a service's opaque URLs. */
export class Concealed {
  /** By output path. */
  readonly #beforeTransforms = new Map<string, string>();
  readonly #untraceable = new Map<string, string[]>();

  sawPage(outputPath: string, text: string): void {
    this.#beforeTransforms.set(outputPath, text);
  }

  sawUse(outputPath: string, paths: string[]): void {
    this.#untraceable.set(outputPath, [...(this.#untraceable.get(outputPath) ?? []), ...paths]);
  }

  record(results: BuildEvent["results"] = [], leftovers: Leftovers): void {
    for (const { outputPath, content } of results) {
      if (!outputPath || !(typeof content === "string" || Buffer.isBuffer(content))) continue;
      const earlier = this.#beforeTransforms.get(outputPath) ?? content;
      const used = [
        ...(this.#untraceable.get(outputPath) ?? []),
        ...(earlier === content ? [] : pathsIn(`${earlier}`)),
      ];
      const shown = used.length > 0 ? pathsIn(`${content}`) : undefined;
      const paths = used.filter((path) => !shown?.has(path));
      leftovers.conceal(outputPath, paths.length > 0 ? { digest: digest(content), paths } : undefined);
    }
    this.clear();
  }

  clear(): void {
    this.#beforeTransforms.clear();
    this.#untraceable.clear();
  }
}
