import { appendFileSync, closeSync, existsSync, mkdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { crc32 } from "node:zlib";
import { messageOf } from "../common/errors.js";
import { see, type Warn } from "../core/help.js";
import { PART, partsOf, sliceOf } from "../engine/shared/disk/parts.js";
import { statOf } from "../system/stamp.js";
import { type Content, openTemporary, writeAtomically } from "../system/write.js";

/** The layout is documented in docs/formats.md. A change to it needs a new folder and a migration. */
const CACHE_FORMAT = "v1";
export const KINDS = ["variant", "answer", "remote", "download", "ledger", "uses", "begun", "swept", "pages"] as const;
export type Kind = (typeof KINDS)[number];

export interface StoreOptions {
  /** Absent when the site has no cache. */
  folder?: string;
  readOnly: boolean;
}

const SEAL_BYTES = 8;

/** Ends every entry with its length and checksum, so that an emptied, cut or altered one reads as missing. */
function* sealed(parts: Iterable<Uint8Array>): Generator<Uint8Array> {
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

function hasSeal(parts: Iterable<Uint8Array>, seal: Buffer): boolean {
  return seal.equals([...sealed(parts)].at(-1) as Uint8Array);
}

function emptyFileIn(folder: string): string {
  const { path, descriptor } = openTemporary(folder);
  closeSync(descriptor);
  return path;
}

/** Entries named by their content, one file each. The cache is only ever a short cut, so nothing here throws. */
export class Store {
  readonly root: string | undefined;
  readonly #options: StoreOptions;
  readonly #warn: Warn;

  constructor(options: StoreOptions, warn: Warn) {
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

  pathOf(key: string, kind: Kind): string | undefined {
    return this.root && `${this.root}/${key.slice(0, 2)}/${key}.${kind}`;
  }

  read(key: string, kind: Kind): Buffer | undefined {
    const path = this.pathOf(key, kind);
    try {
      const entry = path ? readFileSync(path) : undefined;
      const content = entry?.subarray(0, -SEAL_BYTES);
      return entry && content?.length && hasSeal([content], entry.subarray(-SEAL_BYTES)) ? content : undefined;
    } catch {
      return undefined;
    }
  }

  /** For an entry that may be too large to hold. */
  readParts(key: string, kind: Kind): { size: number; parts: Iterable<Uint8Array> } | undefined {
    const path = this.pathOf(key, kind);
    const size = ((path && statOf(path)?.size) || 0) - SEAL_BYTES;
    const small = size > 0 && size <= PART ? this.read(key, kind) : undefined;
    if (!path || size <= PART) return small && { size, parts: [small] };
    try {
      const isWhole = hasSeal(partsOf(path, 0, size), sliceOf(path, size, size + SEAL_BYTES));
      return isWhole ? { size, parts: partsOf(path, 0, size) } : undefined;
    } catch {
      return undefined;
    }
  }

  write(key: string, kind: Kind, content: Uint8Array | Iterable<Uint8Array>): void {
    this.writePlain(key, kind, sealed(content instanceof Uint8Array ? [content] : content));
  }

  /** An empty file for work on this entry, for the caller to remove. The system's temporary folder may be memory. */
  scratchFor(key: string, otherwise: string): string {
    try {
      if (this.isWritable) return emptyFileIn(dirname(this.pathOf(key, "variant") as string));
    } catch {
      // Writing the entry will warn of it.
    }
    return emptyFileIn(otherwise);
  }

  /** Writes with no seal, for a download, which its name already verifies. Returns the path if that worked. */
  writePlain(key: string, kind: Kind, content: Content): string | undefined {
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

  /** For an entry that has to outlast a build that is killed. It has no seal, and a last line may be cut. */
  append(key: string, kind: Kind, text: string): void {
    const path = this.pathOf(key, kind);
    try {
      if (!path || this.#options.readOnly) return;
      mkdirSync(dirname(path), { recursive: true });
      appendFileSync(path, text);
    } catch {
      // The next whole entry warns of it.
    }
  }

  readJson<T>(key: string, kind: Kind): T | undefined {
    const content = this.read(key, kind);
    return content && (JSON.parse(content.toString()) as T);
  }

  writeJson(key: string, kind: Kind, value: unknown): void {
    this.write(key, kind, Buffer.from(JSON.stringify(value)));
  }
}
