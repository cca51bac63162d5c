import { digest } from "../../../common/digest.js";
import type { Source } from "../../../common/source.js";
import { withoutSecrets } from "../../../common/url.js";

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
