/** Turns a failed download into an error with a cause and a fix. */
import { FigureError } from "../../common/errors.js";

/** The host is at fault rather than the URL. */
export class HostDown extends FigureError {
  readonly retryAfter: number | undefined;

  /** `retryAfter` is the least wait before another try; with none, another try is pointless. */
  constructor(problem: string, fix: string, retryAfter?: number) {
    super("remote-failed", problem, fix);
    this.retryAfter = retryAfter;
  }
}

/** The host answered, with a status that no retry would change. */
export class Refused extends FigureError {
  readonly status: number;

  constructor(status: number, problem: string) {
    super(
      "remote-failed",
      problem,
      status === 401 || status === 403 ? "Add credentials with remote.beforeFetch." : "Check the URL.",
    );
    this.status = status;
  }
}

export function isTransient(status: number): boolean {
  return status === 408 || status === 429 || status >= 500;
}

export const TRY_LATER = "Build again later, or save the image in the site.";

/** By the error's code. The first that matches applies. */
const CLASSES: [RegExp, cause: string, fix: string][] = [
  [/ALTNAME|PRX_TLS/, "The certificate is for another name", "Use the host name that the certificate lists."],
  [
    /CERT_HAS_EXPIRED|NOT_YET_VALID/,
    "The certificate is out of date",
    "Have it renewed, or check this machine's clock.",
  ],
  [
    /CERT|ISSUER|VERIFY_LEAF|INVALID_CA/,
    "The certificate is not trusted",
    "If you trust its issuer, name that issuer's certificate file in NODE_EXTRA_CA_CERTS.",
  ],
  [/SSL|TLS|EPROTO/, "No secure connection could be agreed", "Check that this host and port speak https."],
  [/ENOTFOUND|EAI_/, "The host's name was not found", "Check its spelling, and this machine's DNS."],
  [/ECONNREFUSED/, "The connection was refused", "Check the port, and that the server is running."],
  [
    /UNREACH|ETIMEDOUT/,
    "The host cannot be reached",
    "Check the network. Behind a proxy, set HTTPS_PROXY and HTTP_PROXY.",
  ],
  [/HEADERS?_OVERFLOW/, "The reply's headers are too large", "Start Node with a larger --max-http-header-size."],
  [/^HPE_|^Z_/, "The reply is not valid HTTP", "Check the URL's scheme and port."],
  [/./, "The connection broke", TRY_LATER],
];

/** Reports only an error's code: fetch's own messages can quote the URL and headers, secrets included. */
export function classified(error: unknown, proxyVariable?: string): FigureError {
  const causes: { code?: unknown; message?: string; name?: string }[] = [];
  for (let cause = error; cause instanceof Error; cause = cause.cause) causes.push(cause);
  const ours = causes.find((cause) => cause instanceof FigureError);
  if (ours) return ours;
  const { code: written, message = "", name } = causes.at(-1) ?? {};
  const code = name === "HTTPParserError" ? (written ?? "HPE_INVALID") : written;
  const failed = (problem: string, fix: string): FigureError => new FigureError("remote-failed", problem, fix);
  const proxyFix = `Check the proxy in ${proxyVariable}, or add the image's host to NO_PROXY.`;
  if (name === "TimeoutError") {
    const fix = `Raise remote.timeout. ${proxyVariable ? proxyFix : "If the host never answers, check the network."}`;
    return new HostDown(message, fix);
  }
  if (/redirect count/.test(message)) return failed("The URL redirects in a loop.", "Use the image's final address.");
  if (/URL scheme/.test(message))
    return new FigureError(
      "remote-not-allowed",
      "The URL redirects to one that is not http or https.",
      "Check the URL.",
    );
  const status = /^Proxy \D*\((\d+)\)/.exec(message)?.[1];
  if (status === "407") return new HostDown("The proxy answered 407.", `Put user:password@ into ${proxyVariable}.`);
  if (status)
    return new HostDown(`The proxy answered ${status}.`, proxyFix, isTransient(Number(status)) ? 0 : undefined);
  if (proxyVariable && /SOCKS/i.test(`${code} ${message}`))
    return new HostDown("The SOCKS proxy gave no connection.", proxyFix);
  if (typeof code !== "string" || code === "ERR_INVALID_URL")
    return failed(
      "The request could not be made.",
      "Check the URL, where it redirects, and any headers from beforeFetch.",
    );

  const [, cause, fix] = CLASSES.find(([codes]) => codes.test(code)) as (typeof CLASSES)[number];
  const retryAfter = /ECONNRESET|EPIPE|UND_ERR_SOCKET|EAI_AGAIN|LENGTH/.test(code) ? 0 : undefined;
  // Through a proxy, it is the only host that we look up and connect to.
  const blamesProxy =
    proxyVariable && !/CERT|ALTNAME|PRX_TLS|ISSUER|VERIFY_LEAF|INVALID_CA|OVERFLOW|^HPE_|^Z_/.test(code);
  const route = proxyVariable ? ` through the proxy in ${proxyVariable}` : "";
  return new HostDown(
    `The download failed (${code})${route}.`,
    `${cause}. ${blamesProxy ? proxyFix : fix}`,
    retryAfter,
  );
}
