/**
 * The index that a build publishes beside its images. Each source's entry is named and encrypted by that source's digest,
 * so only who has the source can find or read it. A change to what is written needs a new version.
 */
import { createCipheriv, createDecipheriv, hash } from "node:crypto";
import { isDictionary } from "../../request/values.js";

/** GitHub Pages drops a name that starts with an underscore or a dot. */
export const INDEX_NAME = "figure-index.json";
const VERSION = 1;

/** Cloudflare Pages refuses a file above 25 MiB. */
export const LARGEST_INDEX = 20e6;

/** Maps the name of each source's entry to the encrypted entry. */
export type Index = Map<string, string>;

/** The path is from the index's folder, or with a leading slash from the site's. The digest is in base64url. */
export type IndexedFile = [path: string, length: number, digest: string];

/** Both maps are keyed by the `shortKey` of a cache entry. */
export interface IndexEntry {
  answers: Record<string, unknown>;
  files: Record<string, IndexedFile>;
}

const [NONCE_BYTES, TAG_BYTES] = [12, 16];

/** Shortens a key to the length that tells apart the entries of one source. */
export function shortKey(key: string): string {
  return key.slice(0, 10);
}

export function shortDigest(digest: string): string {
  return Buffer.from(digest, "hex").toString("base64url");
}

function derived(purpose: string, secret: string): Buffer {
  return hash("sha256", `index ${VERSION} ${purpose} ${secret}`, "buffer");
}

export function entryName(sourceDigest: string): string {
  return derived("name", sourceDigest).toString("base64url", 0, 12);
}

/** The nonce comes from the content, so that two builds of one site write the same bytes. */
export function encrypted({ answers, files }: IndexEntry, sourceDigest: string): string {
  const text = JSON.stringify({ answers: sorted(Object.entries(answers)), files: sorted(Object.entries(files)) });
  const nonce = derived("nonce", sourceDigest + text).subarray(0, NONCE_BYTES);
  const cipher = createCipheriv("aes-256-gcm", derived("key", sourceDigest), nonce);
  return Buffer.concat([nonce, cipher.update(text), cipher.final(), cipher.getAuthTag()]).toString("base64");
}

/** Returns undefined if the index lacks this source. It throws if the entry is damaged. */
export function entryOf(index: Index, sourceDigest: string): IndexEntry | undefined {
  const written = index.get(entryName(sourceDigest));
  if (written === undefined) return undefined;
  const bytes = Buffer.from(written, "base64");
  const decipher = createDecipheriv("aes-256-gcm", derived("key", sourceDigest), bytes.subarray(0, NONCE_BYTES));
  decipher.setAuthTag(bytes.subarray(-TAG_BYTES));
  const text = Buffer.concat([decipher.update(bytes.subarray(NONCE_BYTES, -TAG_BYTES)), decipher.final()]);
  const { answers, files } = JSON.parse(text.toString(), plainOnly) as IndexEntry;
  if (!isDictionary(answers) || !Object.values(files).every(isIndexedFile)) throw new Error("not an entry");
  return { answers, files };
}

/** Answers end up in markup and style sheets, so any with characters that we never write are rejected. */
function plainOnly(_key: string, value: unknown): unknown {
  if (typeof value === "string" && !/^[\w @~+./%=-]*$/.test(value)) throw new Error("not plain text");
  return value;
}

/** Rejects a path that leads to another host, or out of the site. */
function isIndexedFile([path, length, digest]: IndexedFile): boolean {
  return !/ |\/\/|(^|\/)(\.|%2e){1,2}(\/|$)/i.test(path) && typeof path === typeof digest && Number.isInteger(length);
}

export function printIndex(index: Index): string {
  return `${JSON.stringify({ version: VERSION, sources: sorted([...index]) }, null, 1)}\n`;
}

/** Returns the index, or a description of the problem if this release cannot read it. */
export function parseIndex(text: string): Index | string {
  let written: { version?: unknown; sources?: unknown };
  try {
    written = Object(JSON.parse(text));
  } catch {
    return "It is damaged.";
  }
  const { version, sources } = written;
  if (typeof version === "number" && version > VERSION) return `It has version ${version}, from a later release.`;
  const entries = version === VERSION && isDictionary(sources) ? Object.entries(sources) : undefined;
  return entries?.every(([, entry]) => typeof entry === "string")
    ? new Map(entries as [string, string][])
    : "It is no index.";
}

function sorted<Value>(entries: [string, Value][]): Record<string, Value> {
  return Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1)));
}
