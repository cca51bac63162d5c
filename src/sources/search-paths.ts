import { readdirSync } from "node:fs";
import { basename, dirname, isAbsolute, join, posix, relative, resolve, sep } from "node:path";
import { folderUrl, percentDecoded } from "../common/url.js";
import { PROJECT_ROOT } from "../request/fields.js";
import type { Project } from "../store/project.js";

export interface Lookup {
  src: string;
  imgDir?: string;
  /** The file that wrote the request. */
  writer?: string;
  /** A template to resolve from instead, given from the project root or the input folder. */
  relativeTo?: string;
  pageUrl?: string;
}

/** The paths a source may be at, in order. Each spelling gets every folder before the next is tried. */
export function* candidatesFor(
  { src, imgDir, writer, relativeTo: anchor, pageUrl }: Lookup,
  project: Project,
  roots: string[],
): Generator<string> {
  const { root, inputDir } = project;
  if (anchor === PROJECT_ROOT && src.startsWith("/")) yield join(root, src);
  const relativeTo = anchor === PROJECT_ROOT ? undefined : anchor;
  const templates = relativeTo
    ? [resolve(root, relativeTo), join(inputDir, relativeTo)]
    : writer
      ? [resolve(root, writer)]
      : [];
  const beside = templates.map((template) => dirname(template));
  for (const path of spellingsOf(imgDir ? `${imgDir}/${src}` : src)) {
    if (imgDir) for (const folder of [root, inputDir, ...beside]) yield join(folder, path);
    else if (!path.startsWith("/")) for (const folder of [...beside, inputDir, root]) yield join(folder, path);
    if (path.startsWith("/")) {
      // A browser resolves dot segments, and never goes above the root.
      const resolved = posix.normalize(path);
      // A URL that went through the `url` filter already has the prefix.
      const unprefixed = resolved.startsWith(project.pathPrefix)
        ? resolved.slice(project.pathPrefix.length - 1)
        : resolved;
      for (const url of new Set([resolved, unprefixed, path])) {
        for (const folder of [inputDir, root, ...roots]) yield join(folder, url);
        for (const mapping of project.mappings) yield* copiedFrom(url, mapping, root);
      }
    }
    if (isAbsolute(path) && [root, ...roots].some((folder) => isWithin(resolve(path), folder))) yield resolve(path);
  }
  // The path is last tried as a browser would resolve it, since the file may be copied to that URL from elsewhere.
  if (pageUrl && !imgDir && !relativeTo && !src.startsWith("/")) {
    for (const path of spellingsOf(src)) {
      const url = posix.join(percentDecoded(pageUrl).replace(/[^/]*$/, ""), path);
      for (const mapping of project.mappings) yield* copiedFrom(url, mapping, root);
    }
  }
}

export function isWithin(path: string, folder: string): boolean {
  if (path === folder || path.startsWith(folder.endsWith(sep) ? folder : folder + sep)) return true;
  // On Windows this ignores letter case, that of the drive included.
  const route = relative(folder, path);
  return route.split(sep)[0] !== ".." && !isAbsolute(route);
}

/** The name is tried as typed first, since `%`, `#` and `?` may be part of it, and then as a URL. */
function spellingsOf(written: string): Set<string> {
  const path = written.replaceAll("\\", "/");
  const bare = path.replace(/[?#].*$/, "") || path;
  return new Set(
    [path, percentDecoded(path), bare, percentDecoded(bare)].filter((spelling) => !spelling.includes("\0")),
  );
}

function copiedFrom(url: string, [from, to]: Project["mappings"][number], root: string): string[] {
  const target = folderUrl(to);
  if (`${url}/` === target) return [resolve(root, from)];
  if (!url.startsWith(target)) return [];
  const rest = url.slice(target.length);
  const fixedPart = /^(.*?)[^/]*[*{[(]/.exec(from)?.[1];
  if (fixedPart === undefined) return basename(from) === rest ? [resolve(root, from)] : [resolve(root, from, rest)];
  // Eleventy copies a glob's matches into the target without their folders.
  const folder = resolve(root, fixedPart);
  return from.includes("**") || /\*.*\//.test(from) ? filesNamed(rest, folder) : [join(folder, rest)];
}

function filesNamed(name: string, folder: string): string[] {
  try {
    return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
      const path = join(folder, entry.name);
      if (!entry.isDirectory()) return entry.name === name ? [path] : [];
      return entry.name === "node_modules" || entry.name.startsWith(".") ? [] : filesNamed(name, path);
    });
  } catch {
    return [];
  }
}
