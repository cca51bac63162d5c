import { FigureError } from "../common/errors.js";
import { percentDecoded } from "../common/url.js";
import { isPrivateHost } from "./private-addresses.js";

/** A pattern is a host or `*.example.com` for its subdomains, narrowed by any scheme, port or path. */
function parsed(pattern: string): { scheme?: string; host: string; port?: string; path: string } {
  // No URL parser takes a wildcard, or keeps a default port.
  const [, scheme, host = "", port, path = ""] =
    /^(?:(https?:)\/\/)?(\[.*?\]|[^:/]*)(?::(\d+))?([^?#]*)/i.exec(pattern) ?? [];
  return { scheme: scheme?.toLowerCase(), host: host.toLowerCase(), port, path };
}

function hasHost(pattern: string, url: URL): boolean {
  const { scheme, host, port } = parsed(pattern);
  const actualPort = url.port || (url.protocol === "https:" ? "443" : "80");
  if ((scheme && scheme !== url.protocol) || (port && port !== actualPort)) return false;
  return host === "*" || (host.startsWith("*.") ? url.hostname.endsWith(host.slice(1)) : url.hostname === host);
}

function hasPath(pattern: string, { pathname }: URL): boolean {
  const segmentsOf = (path: string): string[] => percentDecoded(path).split(/[/\\]/).filter(Boolean);
  const wanted = segmentsOf(parsed(pattern).path.replace(/\/\*+$/, ""));
  const actual = segmentsOf(pathname);
  // Some servers decode %2F, or drop a ";", before they resolve "..".
  const climbs = actual.some((segment) => /^\.\.(;|$)/.test(segment));
  return wanted.length === 0 || (!climbs && wanted.every((segment, index) => segment === actual[index]));
}

/** With no list, any URL is allowed. `"*"` stands for public hosts only, so a private one has to be named. */
export function checkAllowed(url: URL, allow: string[] | undefined): void {
  if (url.protocol !== "http:" && url.protocol !== "https:") {
    throw new FigureError("remote-not-allowed", `A ${url.protocol} URL cannot be fetched.`, "Use http or https.");
  }
  if (!allow) return;
  const forHost = allow.filter((pattern) => hasHost(pattern, url));
  if (!forHost.some((pattern) => hasPath(pattern, url))) {
    const [problem, entry] =
      forHost.length > 0
        ? [`That path on ${url.host} is not allowed.`, "its folder"]
        : [`The host ${url.host} is not allowed.`, `"${url.hostname}"`];
    throw new FigureError("remote-not-allowed", problem, `Add ${entry} to remote.allow, if you trust it.`);
  }
  if (isPrivateHost(url.hostname) && !mayBePrivate(url, allow)) throw privateAddress(url, allow);
}

export function mayBePrivate(url: URL, allow: string[] | undefined): boolean {
  return (
    allow?.some((pattern) => parsed(pattern).host !== "*" && hasHost(pattern, url) && hasPath(pattern, url)) ?? true
  );
}

export function privateAddress({ host }: URL, allow: string[] = []): FigureError {
  const list = [...allow, host].map((pattern) => JSON.stringify(pattern)).join(", ");
  const problem = `The host ${host} is on this machine or a private network.`;
  const errorContext = { help: "remote.md#private-addresses" } as const;
  return new FigureError(
    "remote-not-allowed",
    problem,
    `If you trust it, set remote: { allow: [${list}] }.`,
    errorContext,
  );
}
