import type { Size } from "../../common/source.js";
import { escapeText } from "../../markup/escape.js";
import { figureText } from "../../markup/figure.js";
import { MARKER, startTag, wrapInFigure } from "../../markup/html.js";
import type { RenderRequest } from "../../render/render-request.js";
import { type Attributes, mergeAttributes } from "../../request/attributes.js";
import type { Request } from "../../request/request.js";

export interface Track {
  src: string;
  language?: string;
}

interface ClipElement extends Size {
  src: string;
  poster: string;
  tracks: Track[];
  autoplay: boolean;
  loop: boolean;
}

/** Matches the attributes that are valid on an `<img>` but not on a `<video>`. */
const OF_IMAGES = /^(decoding|fetchpriority|referrerpolicy|usemap|ismap)$/;

export function clipMarkup(request: Request, renderRequest: RenderRequest, shown: ClipElement): string {
  const { src, poster, width, height, tracks, autoplay, loop } = shown;
  const text = figureText(request, renderRequest.oneLine ?? false);
  const planned: Attributes = {
    src,
    poster,
    width: `${width}`,
    height: `${height}`,
    "aria-label": text.alt || undefined,
    // Without this, an iPhone leaves the page to play it.
    playsinline: true,
    ...(autoplay ? { autoplay, muted: true, loop } : { preload: "none" }),
    loading: request.priority ? undefined : "lazy",
    style: renderRequest.layout?.hints,
  };
  const own = [
    text.element === "picture" ? { class: text.className || undefined, slot: text.slot } : {},
    text.attributes.picture,
    Object.fromEntries(Object.entries(text.attributes.img ?? {}).filter(([name]) => !OF_IMAGES.test(name))),
    // With no script, nothing else lets a visitor stop the motion.
    { controls: true, [MARKER]: request.priority ? "priority" : true },
  ];
  // A feed reader that strips the element keeps what is inside it.
  const words = escapeText(text.alt || (src.split("/").at(-1) as string), text.oneLine);
  const fallback = renderRequest.isLinked ? words : `${startTag("a", { href: src })}${words}</a>`;
  const opening = startTag("video", own.reduce<Attributes>(mergeAttributes, planned));
  return wrapInFigure(text, `${opening}${tracks.map(trackTag).join("")}${fallback}</video>`);
}

/** HTML wants a language for subtitles, and none for captions. */
function trackTag({ src, language }: Track, index: number): string {
  const label = language && new Intl.DisplayNames([language, "en"], { type: "language" }).of(language);
  return startTag("track", {
    kind: language ? "subtitles" : "captions",
    src,
    srclang: language,
    label,
    default: index === 0,
  });
}
