import { closeSync, existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { crc32 } from "node:zlib";
import { messageOf, see, type Warn } from "../common/errors.js";
import { PART, partsOf, sliceOf } from "../system/read.js";
import { statOf } from "../system/stamp.js";
import { type FileContent, openTemporary, writeAtomically } from "../system/write.js";
import type { CacheSettings } from "../worker/protocol.js";

/** The layout is documented in docs/formats.md. A change to it needs a new folder and a migration. */
const CACHE_FORMAT = "v1";
export const ENTRY_KINDS = ["variant", "answer", "remote", "download", "ledger", "uses", "pages"] as const;
export type EntryKind = (typeof ENTRY_KINDS)[number];

const SEAL_BYTES = 8;

/** Ends every entry with its length and checksum, so that an emptied, cut or altered one reads as missing. */
function* withChecksum(parts: Iterable<Uint8Array>): Generator<Uint8Array> {
  let [length, checksum] = [0, 0];
  for (const part of parts) {
    [length, checksum] = [length + part.length, crc32(part, checksum)];
    yield part;
  }
  const seal = Buffer.alloc(SEAL_BYTES);
  seal.writeUInt32BE(length);
  seal.writeUInt32BE(checksum, 4);
  yield seal;
}

function hasValidChecksum(parts: Iterable<Uint8Array>, seal: Buffer): boolean {
  return seal.equals([...withChecksum(parts)].at(-1) as Uint8Array);
}

function emptyFileIn(folder: string): string {
  const { path, descriptor } = openTemporary(folder);
  closeSync(descriptor);
  return path;
}

/** Stores entries under content keys, one file each. The cache only saves time, so nothing here throws. */
export class Cache {
  readonly root: string | undefined;
  readonly #options: CacheSettings;
  readonly #warn: Warn;

  constructor(options: CacheSettings, warn: Warn) {
    this.root = options.folder && join(options.folder, CACHE_FORMAT);
    this.#options = options;
    this.#warn = warn;
  }

  get isWritable(): boolean {
    return this.root !== undefined && !this.#options.readOnly;
  }

  /** There is no cache yet, so whatever the site shows has to be encoded. */
  get isEmpty(): boolean {
    return !this.root || !existsSync(this.root);
  }

  pathOf(key: string, kind: EntryKind): string | undefined {
    return this.root && `${this.root}/${key.slice(0, 2)}/${key}.${kind}`;
  }

  read(key: string, kind: EntryKind): Buffer | undefined {
    const path = this.pathOf(key, kind);
    try {
      const entry = path ? readFileSync(path) : undefined;
      const content = entry?.subarray(0, -SEAL_BYTES);
      return entry && content?.length && hasValidChecksum([content], entry.subarray(-SEAL_BYTES)) ? content : undefined;
    } catch {
      return undefined;
    }
  }

  /** Reads an entry in parts, as it may be too large for memory. */
  readParts(key: string, kind: EntryKind): Iterable<Uint8Array> | undefined {
    const path = this.pathOf(key, kind);
    const size = ((path && statOf(path)?.size) || 0) - SEAL_BYTES;
    const small = size > 0 && size <= PART ? this.read(key, kind) : undefined;
    if (!path || size <= PART) return small && [small];
    try {
      const isWhole = hasValidChecksum(partsOf(path, 0, size), sliceOf(path, size, size + SEAL_BYTES));
      return isWhole ? partsOf(path, 0, size) : undefined;
    } catch {
      return undefined;
    }
  }

  /** Returns whether that worked. */
  write(key: string, kind: EntryKind, content: Uint8Array | Iterable<Uint8Array>): boolean {
    return this.writePlain(key, kind, withChecksum(content instanceof Uint8Array ? [content] : content)) !== undefined;
  }

  /**
   * Creates an empty working file, which the caller removes. It is in the cache, as the temporary folder may be in
   * memory.
   */
  scratchFor(key: string, otherwise: string): string {
    try {
      if (this.isWritable) return emptyFileIn(dirname(this.pathOf(key, "variant") as string));
    } catch {
      // Writing the entry will warn of it.
    }
    return emptyFileIn(otherwise);
  }

  /** Writes a download with no checksum, as its name is its digest. Returns the path if that worked. */
  writePlain(key: string, kind: EntryKind, content: FileContent): string | undefined {
    const path = this.pathOf(key, kind);
    if (!path || this.#options.readOnly) return undefined;
    try {
      writeAtomically(path, content);
      return path;
    } catch (error) {
      const cause = (error as NodeJS.ErrnoException).code ?? messageOf(error);
      this.#warn(
        see(
          `The cache ${this.#options.folder} cannot be written (${cause}), so new work will be repeated next time. Make it writable, free some space, or set cacheDir.`,
          "caching.md#keep-the-cache",
        ),
      );
      return undefined;
    }
  }

  readJson<T>(key: string, kind: EntryKind): T | undefined {
    const content = this.read(key, kind);
    return content && (JSON.parse(content.toString()) as T);
  }

  writeJson(key: string, kind: EntryKind, value: unknown): void {
    this.write(key, kind, Buffer.from(JSON.stringify(value)));
  }
}
