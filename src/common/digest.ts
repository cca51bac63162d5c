import { hash } from "node:crypto";

/** Returns 128 bits of SHA-256. It is in hex, so that names also differ on a case-insensitive disk. */
export function digest(content: string | Uint8Array): string {
  return hash("sha256", content, "hex").slice(0, 32);
}
