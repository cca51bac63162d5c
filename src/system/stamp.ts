import { type Stats, statSync, utimesSync } from "node:fs";

export function statOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/** Changes whenever the file does. Size and mtime can be put back by a copy or an editor; ctime cannot. */
export function stampOf({ size, mtimeMs, ctimeMs, ino }: Stats): string {
  return `${size} ${mtimeMs} ${ctimeMs} ${ino}`;
}

/** Returns a stamp that changes whenever any of the files does. */
export function stampOfAll(files: string[]): string {
  return files
    .map((file) => {
      const stats = statOf(file);
      return stats && stampOf(stats);
    })
    .join();
}

/** A file changed within the clock's last tick could change again and keep its stamp. */
export function isSettled({ ctimeMs }: Stats): boolean {
  const tick = ctimeMs % 1000 === 0 ? 2000 : 20;
  return Math.abs(Date.now() - ctimeMs) > tick;
}

/** Moves a file's modification time on by two milliseconds, which a watcher takes for a change. */
export function touch(file: string): void {
  const moved = ((statOf(file)?.mtimeMs ?? Date.now()) + 2) / 1000;
  utimesSync(file, moved, moved);
}
