import { readFileSync } from "node:fs";
import { createSecureContext, type SecureContext } from "node:tls";
// By its file, as Bun answers the bare name with a stand-in that ignores dispatchers.
import { Agent, type Dispatcher, fetch, Pool, ProxyAgent, type Response } from "undici/index.js";
import { percentDecoded } from "../../common/url.js";
import { statOf } from "../../system/stamp.js";
import { LATE_CERTIFICATES } from "../../worker/protocol.js";
import { classified } from "./failures.js";
import { type ProxyServer, proxyFor } from "./proxies.js";

export type { Response };

/** Node's own trust, and any certificates that it was spared at its start. It has warned of a file that is missing. */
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

/** By the proxy's URL. */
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

/** `fetch`, following redirects as it does. `beforeHop` sees each address first, and returns its headers or throws. */
export async function fetchByHop(
  url: URL,
  signal: AbortSignal,
  beforeHop: (hop: URL) => Record<string, string>,
): Promise<Response> {
  let proxy: ProxyServer | undefined;
  const dispatcher = agentFor(undefined).compose(() => (request, handler) => {
    const hop = new URL(`${request.origin}${request.path}`);
    const headers = { ...(request.headers as Record<string, string>), ...beforeHop(hop) };
    proxy = proxyFor(hop);
    return agentFor(proxy?.url).dispatch({ ...request, headers }, handler);
  });
  try {
    return await fetch(url, { signal, dispatcher });
  } catch (error) {
    throw classified(error, proxy?.variable);
  }
}
