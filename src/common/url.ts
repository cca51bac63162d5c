export function isRemote(src: string): boolean {
  return /^(https?:)?\/\//i.test(src);
}

/** A source as it may be printed: a URL loses its credentials, query and fragment. */
export function withoutSecrets(src: string): string {
  const [, scheme, rest] = /^((?:[a-z][a-z\d+.-]+:)?\/\/)(.*)$/is.exec(src) ?? [];
  if (rest === undefined) return src;
  // No parser can help with a URL that is broken, so all goes up to the last @ that could end a password.
  const mayBeStray = hasStrayPassword(src) || /^[^/?#]*:\d*[/?#].*@([\w-]+\.)+[a-z]{2,}(:\d+)?\//is.test(rest);
  const credentials = mayBeStray ? /^[^@]*@([^?#]*@)?/ : /^[^/?#]*@/;
  return scheme + rest.replace(credentials, "").replace(/[?#].*$/s, "");
}

/** Whether a `/`, `?` or `#` in a password has made a parser take the user's name for the host. */
export function hasStrayPassword(src: string): boolean {
  const url = URL.parse(src, "https://base/");
  if (!url) return src.includes("@");
  const hasHostAfterAt = /@(([\w-]+\.)+[a-z]{2,}|[\d.]{7,}|[\w.-]+:\d+|localhost)(:\d+)?\//i.test(
    url.pathname + url.search + url.hash,
  );
  return hasHostAfterAt && !/[.[]|^localhost$/.test(url.hostname);
}

/** With its `#`, and fit for a `srcset`, where a space or a last comma would end it. Empty if there is none. */
export function fragmentOf(src: string): string {
  return (URL.parse(src, "http://site/")?.hash ?? "").replaceAll(",", "%2C");
}

const SECRET_PARAMETER = /sig|token|key|secret|auth|credential|password|expires|policy|hmac|hash|session|jwt|^[st]$/i;

/** Whether a URL should stay out of stored lists and other services' URLs. A long value counts, whatever its name. */
export function holdsSecrets(url: string): boolean {
  const { username, password, searchParams } = new URL(url);
  if (username || password) return true;
  return [...searchParams].some(
    ([name, value]) =>
      SECRET_PARAMETER.test(name) || (name === "h" && !/^[\d.]{0,5}$/.test(value)) || `${name}${value}`.length > 24,
  );
}

/** Text with a stray `%` is a name as typed, not an encoded one. */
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
