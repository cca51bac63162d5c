import { appendFileSync, existsSync, mkdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { crc32 } from "node:zlib";
import { messageOf } from "../../../core/errors.js";
import { writeAtomically } from "./atomic.js";

/** The layout is documented in docs/caching.md. A change to it needs a new folder and a migration. */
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
function sealOf(content: Uint8Array): Buffer {
  const seal = Buffer.alloc(SEAL_BYTES);
  seal.writeUInt32BE(content.length);
  seal.writeUInt32BE(crc32(content), 4);
  return seal;
}

/** Entries named by their content, one file each. The cache is only ever a short cut, so nothing here throws. */
export class Store {
  readonly root: string | undefined;
  readonly #options: StoreOptions;
  readonly #warn: (message: string) => void;

  constructor(options: StoreOptions, warn: (message: string) => void) {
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
      return content?.length && entry?.subarray(-SEAL_BYTES).equals(sealOf(content)) ? content : undefined;
    } catch {
      return undefined;
    }
  }

  write(key: string, kind: Kind, content: Uint8Array): void {
    if (this.root) this.writePlain(key, kind, Buffer.concat([content, sealOf(content)]));
  }

  /** Writes with no seal, for a download, which its name already verifies. Returns the path if that worked. */
  writePlain(key: string, kind: Kind, content: Uint8Array): string | undefined {
    const path = this.pathOf(key, kind);
    if (!path || this.#options.readOnly) return undefined;
    try {
      writeAtomically(path, content);
      return path;
    } catch (error) {
      const cause = (error as NodeJS.ErrnoException).code ?? messageOf(error);
      this.#warn(
        `The cache ${this.#options.folder} cannot be written (${cause}), so new work will be repeated next time. Make it writable, free some space, or set cacheDir.`,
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
