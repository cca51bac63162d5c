import dns from "node:dns";
import { readFileSync } from "node:fs";
import type { LookupFunction } from "node:net";
import { createSecureContext, type SecureContext } from "node:tls";
// undici is imported by its file, as Bun replaces the bare name with a version that ignores dispatchers.
import { Agent, type Dispatcher, fetch, Pool, ProxyAgent, type Response } from "undici/index.js";
import { percentDecoded } from "../../common/url.js";
import { statOf } from "../../system/stamp.js";
import { LATE_CERTIFICATES } from "../../worker/protocol.js";
import { checkAllowed, mayBePrivate, privateAddress } from "../allow.js";
import { isPrivateHost } from "../private-addresses.js";
import { classified } from "./failures.js";
import { type ProxyServer, proxyFor } from "./proxies.js";

export type { Response };

/** Adds the extra certificates that the worker was started without. Node has already warned if their file is missing. */
function trust(): { secureContext?: SecureContext } {
  const file = process.env[LATE_CERTIFICATES];
  if (!file || !statOf(file)?.isFile()) return {};
  const secureContext = createSecureContext();
  // The `ca` option would replace Node's own store, which may be the system's.
  secureContext.context.addCACert(readFileSync(file));
  return { secureContext };
}

/** undici's own limits are off, so that `remote.timeout` is the only one. */
const UNTIMED = { connect: { timeout: 0, ...trust() }, headersTimeout: 0, bodyTimeout: 0 };

const PRIVATE_ADDRESS = "FIGURE_PRIVATE_ADDRESS";

/** The socket connects to the very addresses that are judged here, so a name cannot change its answer in between. */
const publicLookup: LookupFunction = (hostname, options, callback) =>
  dns.lookup(hostname, options, (error, found, family) => {
    const addresses = typeof found === "string" ? [found] : (found ?? []).map(({ address }) => address);
    if (error || !addresses.some(isPrivateHost)) callback(error, found, family);
    else callback(Object.assign(new Error(PRIVATE_ADDRESS), { code: PRIVATE_ADDRESS }), "");
  });

/** It has its own connections, so one that was allowed for a named host is never reused for another request. */
const publicAgent = new Agent({ ...UNTIMED, connect: { ...UNTIMED.connect, lookup: publicLookup } });

/** Keyed by the proxy's URL. */
const agents = new Map<string | undefined, Dispatcher>();

/** Node's own `fetch` reads the proxy variables only in its latest versions, and only behind a flag. */
function agentFor(proxy: URL | undefined): Dispatcher {
  const agent = agents.get(proxy?.href) ?? (proxy ? proxyAgent(proxy) : new Agent(UNTIMED));
  agents.set(proxy?.href, agent);
  return agent;
}

function proxyAgent({ protocol, host, username, password }: URL): Dispatcher {
  if (protocol === "socks5:") {
    const credentials = { username: percentDecoded(username), password: percentDecoded(password) };
    return new ProxyAgent({ ...UNTIMED, ...credentials, uri: `socks5://${host}`, requestTls: UNTIMED.connect });
  }
  return new ProxyAgent({
    ...UNTIMED,
    uri: `${protocol}//${host}`,
    // undici would send nothing for a key with no password.
    token:
      username || password
        ? `Basic ${Buffer.from(percentDecoded(`${username}:${password}`)).toString("base64")}`
        : undefined,
    proxyTls: UNTIMED.connect,
    requestTls: UNTIMED.connect,
    factory: (origin, options) => new Pool(origin, { ...options, headersTimeout: 0, bodyTimeout: 0 }),
    // Most proxies refuse a tunnel to port 80.
    proxyTunnel: false,
  });
}

/** `fetch`, following redirects as it does, and judging each by `allow`. `headersFor` gives each address its headers. */
export async function fetchByHop(
  url: URL,
  allow: string[] | undefined,
  signal: AbortSignal,
  headersFor: (hop: URL) => Record<string, string>,
): Promise<Response> {
  let hop = url;
  let proxy: ProxyServer | undefined;
  const dispatcher = publicAgent.compose(() => (request, handler) => {
    hop = new URL(`${request.origin}${request.path}`);
    checkAllowed(hop, allow);
    const headers = { ...(request.headers as Record<string, string>), ...headersFor(hop) };
    proxy = proxyFor(hop);
    // A proxy is the site's own, and looks up names itself.
    const agent = proxy || mayBePrivate(hop, allow) ? agentFor(proxy?.url) : publicAgent;
    return agent.dispatch({ ...request, headers }, handler);
  });
  try {
    return await fetch(url, { signal, dispatcher });
  } catch (error) {
    if (Object(Object(error).cause).code === PRIVATE_ADDRESS) throw privateAddress(hop, allow);
    throw classified(error, proxy?.variable);
  }
}
