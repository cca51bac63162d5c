import { hasImageName } from "./formats.js";

export function isRemote(src: string): boolean {
  return /^(https?:)?\/\//i.test(src);
}

/** Returns whether following a link to it runs no code. A relative URL takes the base's scheme. */
export function isSafeUrl(url: string): boolean {
  return /^(https?|mailto|tel):$/.test(URL.parse(url, "https://site/")?.protocol ?? "");
}

/** Matches credentials in a mistyped URL, or in a URL inside other text. */
const CREDENTIALS = /(?<![^/\s"'])[^/\s"':]*:[^/\s]*@(?=[\w.:-]+\/)/g;

/** Makes a `src` safe to print: a URL loses its credentials, query and fragment. */
export function withoutSecrets(src: string): string {
  const [, scheme, rest] = /^((?:[a-z][a-z\d+.-]+:)?\/\/)(.*)$/is.exec(src) ?? [];
  // A path may yet be joined to a remote `imgDir`. Without an "=", a "?" or a "#" may be part of a file's name.
  if (rest === undefined) return src.replace(/[?#].*=.*$/s, "").replace(CREDENTIALS, "");
  // A broken URL cannot be parsed, so everything is removed up to the last @ that could end a password.
  const mayBeStray = hasStrayPassword(src) || /^[^/?#]*:\d*[/?#].*@([\w-]+\.)+[a-z]{2,}(:\d+)?\//is.test(rest);
  const credentials = mayBeStray ? /^[^@]*@([^?#]*@)?/ : /^[^/?#]*@/;
  return scheme + rest.replace(credentials, "").replace(/[?#].*$/s, "");
}

/** Returns a `src` as a message names its image: without secrets, and cut short if it is long. */
export function imageLabel(src: string): string {
  return withoutSecrets(src).slice(0, 200);
}

/** Returns whether a `/`, `?` or `#` in a password has made a parser take the user's name for the host. */
export function hasStrayPassword(src: string): boolean {
  const url = URL.parse(src, "https://base/");
  if (!url) return src.includes("@");
  const hasHostAfterAt = /@(([\w-]+\.)+[a-z]{2,}|[\d.]{7,}|[\w.-]+:\d+|localhost)(:\d+)?\//i.test(
    url.pathname + url.search + url.hash,
  );
  return hasHostAfterAt && !/[.[]|^localhost$/.test(url.hostname);
}

/** Returns the fragment with its `#`, or "". Spaces and a last comma are encoded, as they would end a `srcset` URL. */
export function fragmentOf(src: string): string {
  return (URL.parse(src, "http://site/")?.hash ?? "").replaceAll(",", "%2C");
}

/** Matches harmless fragments: a short name, an SVG view, or a media fragment's time or area. */
const PLAIN_FRAGMENT = /^([a-z][\w-]{0,23}|svgView\([\w(),;%. -]*\)|t=[\d:.%C]+|xywh=[\w:.%]+)$/;

/** Returns a remote URL's fragment, unless it could be a token. */
export function publicFragmentOf(url: string): string {
  const fragment = fragmentOf(url);
  return fragment
    .slice(1)
    .split("&")
    .every((part) => PLAIN_FRAGMENT.test(part))
    ? fragment
    : "";
}

/** Matches the parameters that image services use for a size, a format or a version. */
const PLAIN_PARAMETER =
  /^(w|h|width|height|size|dpr|fit|crop|rect|q|quality|fm|format|auto|cs|ixlib|ssl|v|version|environment|branch|project)$/;

/**
 * Returns whether a URL should stay out of stored lists and other services' URLs. Any parameter that is not known may
 * be a secret.
 */
export function holdsSecrets(url: string): boolean {
  const { username, password, searchParams } = new URL(url);
  if (username || password || publicFragmentOf(url) !== fragmentOf(url)) return true;
  // Some services put their signature in `h`.
  const isPlain = ([name, value]: [string, string]): boolean =>
    PLAIN_PARAMETER.test(name)
      ? (name === "h" ? /^[\d.]{0,5}$/ : /^.{0,20}$/).test(value)
      : /^[\w./-]{0,24}$/.test(value) && hasImageName(value);
  return ![...searchParams].every(isPlain);
}

/** Text with a stray `%` is not percent-encoded, and is returned unchanged. */
export function percentDecoded(text: string): string {
  return text.replace(/(%[\da-f]{2})+/gi, (run) => {
    try {
      return decodeURIComponent(run);
    } catch {
      return run;
    }
  });
}

/** `img`, `/img` and `./img/` all become `/img/`. */
export function folderUrl(path: string): string {
  const segments = path.split(/[\\/]/).filter((segment) => segment !== "" && segment !== ".");
  return `/${segments.map((segment) => `${segment}/`).join("")}`;
}

/** Percent-encodes what would end a URL in `srcset`, CSS or Markdown. */
export function encodeUrlPath(path: string): string {
  return percentDecoded(path).replace(/[^\w./~@+-]+/g, (run) =>
    [...new TextEncoder().encode(run)].map((byte) => `%${byte.toString(16).toUpperCase().padStart(2, "0")}`).join(""),
  );
}

export function unescapedCss(text: string): string {
  return text.replace(/\\(?:([\da-f]{1,6})\s?|\r?\n|(.))/gi, (_, hex?: string, character = "") =>
    hex ? String.fromCodePoint(Math.min(0x10ffff, Number.parseInt(hex, 16))) : character,
  );
}
