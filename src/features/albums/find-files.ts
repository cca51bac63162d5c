import { type Dirent, readdir, realpath, stat } from "node:fs";
import { dirname, join, parse, posix, relative, resolve, sep } from "node:path";
import { FigureError } from "../../common/errors.js";
import { statOf } from "../../system/stamp.js";
import { namesIn } from "../../system/write.js";

export interface FoundFiles {
  /** The listed folder, or the part of a glob before its first wildcard. */
  base: string;
  isGlob: boolean;
  files: string[];
  /** The folders in which a new match could appear. */
  folders: string[];
}

/** What systems and editors leave among photos: hidden files, thumbnails, bins, backups and unfinished downloads. */
const LEFTOVER =
  /^(\..*|@eaDir|@__thumb|@Recycle|@Recently-Snapshot|#recycle|#snapshot|\$RECYCLE\.BIN|System Volume Information|__MACOSX|lost\+found|CaptureOne|Thumbs\.db|SYNO(FILE|PHOTO)_THUMB.*|~\$.*|.*(\.\w+_original|_exiftool_tmp|~|\.(lrdata|bak|orig|old|tmp|part|crdownload)))$/i;

/** The glob library's wildcards do not match line breaks, so those are swapped for private-use characters. */
const [BREAKS, STAND_INS] = ["\n\r\u2028\u2029", "\uf8f0\uf8f1\uf8f2\uf8f3"];
const swapped = (from: string, to: string) => (path: string) =>
  path.replace(new RegExp(`[${from}]`, "g"), (character) => to[from.indexOf(character)] as string);
const [masked, real] = [swapped(BREAKS, STAND_INS), swapped(STAND_INS, BREAKS)];

type Done<T> = (error: unknown, result?: T) => void;
const MASKED_DISK = {
  readdir: (path: string, options: { withFileTypes: true }, done: Done<Dirent[]>) =>
    readdir(real(path), options, (error, entries) =>
      done(
        error,
        entries?.map((each) => Object.assign(each, { name: masked(each.name) })),
      ),
    ),
  realpath: (path: string, done: Done<string>) =>
    realpath(real(path), (error, found) => done(error, found && masked(found))),
  stat: (path: string, done: Done<unknown>) => stat(real(path), done),
};

/** The path is tried from the project root first, as listed images give their `src` from there. */
export async function findFiles(where: string): Promise<FoundFiles> {
  const written = process.platform === "win32" ? where.replaceAll("\\", "/") : where;
  for (const start of written.startsWith("/") ? [`.${written}`, written] : [written]) {
    const found = await find(start);
    if (!found) continue;
    const isKept = (file: string): boolean =>
      !relative(found.base, file)
        .split(sep)
        .some((name) => LEFTOVER.test(name));
    return { ...found, files: found.files.filter(isKept), folders: found.folders.filter(isKept) };
  }
  throw new FigureError("not-found", "The folder was not found.", "Give its path from the project root.");
}

async function find(written: string): Promise<FoundFiles | undefined> {
  const path = resolve(written);
  const stats = statOf(path);
  if (stats?.isFile()) return { base: dirname(path), isGlob: false, files: [path], folders: [dirname(path)] };
  if (stats) {
    const files = namesIn(path).map((name) => join(path, name));
    return { base: path, isGlob: false, files: files.filter((file) => statOf(file)?.isFile()), folders: [path] };
  }

  const { escapePath, glob, isDynamicPattern } = await import("tinyglobby");
  const parts = written.split("/");
  const upTo = (count: number): string =>
    resolve(`${parts.slice(0, count).join("/") || (written.startsWith("/") ? "" : ".")}/`);
  const fixed = parts.findIndex((_, index) => !statOf(upTo(index + 1))?.isDirectory());
  if (!isDynamicPattern(parts[fixed] ?? "")) return undefined;
  const base = upTo(fixed);
  const options = {
    cwd: masked(base),
    fs: MASKED_DISK as never,
    absolute: true,
    expandDirectories: false,
    caseSensitiveMatch: false,
    ignore: ["**/node_modules/**"],
  };
  let pattern = "";
  for (const part of parts.slice(fixed).map(masked)) {
    // A part such as "Rome (2024)" is a literal name if a file has it, even after a wildcard.
    const asWritten = posix.join(pattern, escapePath(part));
    const isName =
      /^[^*]*[([{][^*]*$/.test(part) && (await glob(asWritten, { ...options, onlyFiles: false })).length > 0;
    pattern = isName ? asWritten : posix.join(pattern, part);
  }
  const within = pattern.endsWith("**") ? pattern : posix.dirname(pattern);
  const [files = [], folders = []] = (
    await Promise.all([
      glob(pattern, options),
      within === "." ? [] : glob(within, { ...options, onlyDirectories: true }),
    ])
  ).map((paths) => paths.map((each) => resolve(real(each))));
  return { base, isGlob: true, files, folders: [base, ...folders] };
}

/** Returns the possible sidecars: Lightroom's `a.xmp`, then darktable's `a.jpg.xmp`, which wins as it is more specific. */
export function sidecarsOf(file: string): string[] {
  const { dir, name } = parse(file);
  return [join(dir, name), file].flatMap(
    (stem) => [`${stem}.xmp`, `${stem}.XMP`].find((path) => statOf(path)?.isFile()) ?? [],
  );
}
