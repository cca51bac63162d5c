import { digest } from "../../common/digest.js";
import type { Leftovers } from "../../engine/host/leftovers.js";
import type { BuildEvent } from "../config.js";
import type { Pages } from "../pages.js";
import { pathsIn } from "./references.js";

/** Notes the files that a page uses and its text does not show: it may be encrypted, or hold a service's opaque URLs. */
export function noteConcealed(results: BuildEvent["results"] = [], pages: Pages, leftovers: Leftovers): void {
  for (const page of results) {
    const { outputPath, content } = page;
    if (!outputPath || !(typeof content === "string" || Buffer.isBuffer(content))) continue;
    const { untransformed = content, untraceable } = pages.recordOf(page);
    const used = [...untraceable, ...(untransformed === content ? [] : pathsIn(`${untransformed}`))];
    const shown = used.length > 0 ? pathsIn(`${content}`) : undefined;
    const paths = used.filter((path) => !shown?.has(path));
    leftovers.conceal(outputPath, paths.length > 0 ? { digest: digest(content), paths } : undefined);
  }
}
