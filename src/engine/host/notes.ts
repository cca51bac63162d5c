/** What a build knew of its pages and their HTML no longer tells. It is left in the cache, for the audit. */
import { dirname, relative } from "node:path";
import { digest } from "../../common/digest.js";
import type { Store } from "../../store/cache.js";

export function notesKey(store: Store, siteDir: string): string {
  return digest(`pages 1 ${relative(dirname(store.root ?? ""), siteDir)}`);
}

/** `notes` are in JSON already, by the page's URL path. */
export function writeNotes(store: Store, key: string, notes: Map<string, string>): void {
  const entries = [...notes.keys()].sort().map((path) => `${JSON.stringify(path)}:${notes.get(path)}`);
  const content = Buffer.from(`{${entries}}`);
  if (!store.read(key, "pages")?.equals(content)) store.write(key, "pages", content);
}
