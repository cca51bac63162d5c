import type { Source } from "../../../core/image/source.js";
import { digest } from "../../../core/text/digest.js";
import { withoutSecrets } from "../../../core/text/url.js";

/** Another shard downloads it, so this one's pages, which are never deployed, show it in a made-up shape. */
export function standInFor(url: string): Source {
  const facts = {
    format: "jpeg",
    width: 1920,
    height: 1280,
    frames: 1,
    transparent: false,
    needsCorrection: false,
    verbatim: false,
  } as const;
  const label = withoutSecrets(url);
  return {
    file: label,
    digest: digest(url),
    facts,
    label,
    name: "elsewhere",
    url,
    bytes: 0,
    fragment: "",
    mustRasterise: false,
    isElsewhere: true,
    answers: {},
  };
}
