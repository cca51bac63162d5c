/** Which proxy a URL goes through, by curl's rules for the environment. */
import { BlockList, isIP } from "node:net";
import { FigureError } from "../../common/errors.js";

export interface ProxyServer {
  /** The environment variable that names it. */
  variable: string;
  url: URL;
}

function variableFor(name: string): string | undefined {
  return [name, name.toUpperCase()].find((spelling) => process.env[spelling]?.trim());
}

export function proxyFor(target: URL): ProxyServer | undefined {
  const variable = variableFor(`${target.protocol.slice(0, -1)}_proxy`) ?? variableFor("all_proxy");
  if (!variable || isExempt(target)) return undefined;
  const written = (process.env[variable] as string).trim();
  const [scheme = "", address] = written.includes("://") ? written.toLowerCase().split("://") : ["http", written];
  const unusable = (problem: string): FigureError =>
    new FigureError(
      "remote-failed",
      `The proxy in ${variable} ${problem}.`,
      `Write it as http://host:port or socks5://host:port, or add ${target.hostname} to NO_PROXY.`,
    );
  if (!/^(https?|socks5h?)$/.test(scheme))
    throw unusable(/^socks\w{0,3}$/.test(scheme) ? `is ${scheme}, which is not supported` : "has an unknown scheme");
  // Under a scheme that has no default port, a port that is written stays.
  const parts = URL.parse(`proxy://${written.slice(written.length - (address as string).length)}`);
  const url = parts?.hostname && URL.parse(`${scheme.replace("5h", "5")}://${parts.host}`);
  if (!url) throw unusable("is not a URL");
  Object.assign(url, { username: parts.username, password: parts.password });
  if (!parts.port && scheme !== "https") url.port = "1080";
  return { variable, url };
}

function isExempt({ hostname, port, protocol }: URL): boolean {
  const host = hostname.replace(/^\[|\]$|\.$/g, "");
  const entries = (process.env[variableFor("no_proxy") ?? ""] ?? "").toLowerCase().split(/[\s,]+/);
  return entries.some((entry) => {
    // A port and a leading `*.` are not curl's, but most other tools take them.
    const [, name = entry, onlyPort] = (isIP(entry) ? null : /^(.+):(\d+)$/.exec(entry)) ?? [];
    if (onlyPort && onlyPort !== (port || (protocol === "https:" ? "443" : "80"))) return false;
    if (name === "*") return true;
    if (isIP(host)) return isInRange(host, name.replace(/[[\]]/g, ""));
    const domain = name.replace(/^\*?\.|\.$/g, "");
    return domain !== "" && `.${host}`.endsWith(`.${domain}`);
  });
}

function isInRange(address: string, range: string): boolean {
  const [network = "", bits] = range.split("/");
  if (isIP(network) !== isIP(address)) return false;
  const [family, allBits] = isIP(address) === 4 ? (["ipv4", 32] as const) : (["ipv6", 128] as const);
  const prefix = bits === undefined ? allBits : Number.parseInt(bits, 10);
  if (!(prefix >= 0 && prefix <= allBits)) return false;
  const list = new BlockList();
  list.addSubnet(network, prefix, family);
  return list.check(address, family);
}
