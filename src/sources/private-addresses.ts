import { BlockList, isIP } from "node:net";

/** 198.18.0.0/15 is not here, as some VPNs answer every name with an address in it. */
const IPV4: [network: string, bits: number][] = [
  ["0.0.0.0", 8], // This machine
  ["10.0.0.0", 8],
  ["100.64.0.0", 10], // Carrier-grade NAT, Tailscale and some clouds' own services
  ["127.0.0.0", 8],
  ["169.254.0.0", 16],
  ["172.16.0.0", 12],
  ["192.0.0.0", 24],
  ["192.168.0.0", 16],
  ["224.0.0.0", 3], // Multicast, reserved and broadcast
];

const IPV6: [network: string, bits: number][] = [
  ["::", 96], // Unspecified, loopback and IPv4-compatible
  ["64:ff9b:1::", 48], // Local NAT64
  ["fc00::", 7],
  ["fe80::", 9], // Link-local and site-local
  ["ff00::", 8],
];

let ranges: BlockList | undefined;

function privateRanges(): BlockList {
  const list = new BlockList();
  for (const [network, bits] of IPV6) list.addSubnet(network, bits, "ipv6");
  for (const [network, bits] of IPV4) {
    list.addSubnet(network, bits, "ipv4");
    // NAT64 and 6to4 carry an IPv4 address. BlockList itself sees through ::ffff:10.0.0.1.
    const groups = Buffer.from(network.split(".").map(Number)).toString("hex").replace(/^.{4}/, "$&:");
    list.addSubnet(`64:ff9b::${groups}`, 96 + bits, "ipv6");
    list.addSubnet(`2002:${groups}::`, 16 + bits, "ipv6");
  }
  return list;
}

/** Returns whether a host is a loopback, private or link-local address, or a name that always means this machine. */
export function isPrivateHost(host: string): boolean {
  const address = host.replace(/^\[|\]$|%.*/g, "");
  const family = isIP(address);
  if (family === 0) return /(^|\.)localhost\.?$/i.test(host);
  ranges ??= privateRanges();
  return ranges.check(address, family === 4 ? "ipv4" : "ipv6");
}
