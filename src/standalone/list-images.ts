import { availableParallelism } from "node:os";
import { basename, relative, resolve, sep } from "node:path";
import { FigureError, isTolerable, placePrefix, show, withPlace } from "../core/errors.js";
import { type Camera, DESCRIPTION_REVISION, type Description } from "../core/image/description.js";
import type { Size } from "../core/image/source.js";
import { parseOptions } from "../core/options/options.js";
import { digest } from "../core/text/digest.js";
import { rejectUnknownKeys } from "../core/text/suggest.js";
import { EngineClient } from "../engine/host/client.js";
import { isDryRun } from "../engine/host/invocation.js";
import { isWithin } from "../engine/host/sources/candidates.js";
import { isSettled, stampOf, statOf } from "../engine/shared/disk/stamp.js";
import { Store } from "../engine/shared/disk/store.js";
import { Terminal } from "../report/terminal.js";
import { findFiles } from "./find-files.js";
import { callerOf, watchListing } from "./listing-watch.js";

export interface ListOptions {
  /** As the plugin's option. */
  cacheDir?: string | false;
}

/** A row for `respfigure` or `<eleventy-figure>`. What the file does not say is absent. */
export interface ListedImage {
  src: string;
  alt?: string;
  caption?: string;
  title?: string;
  date?: Date;
  size: Size;
  camera?: Camera;
}

/** What a file was found to be, while it has this stamp. */
interface Reading {
  stamp: string;
  description?: Description;
  warning?: string;
}

const IMAGE_NAME = /\.(jpe?g|jfif|png|webp|avif|gif|svgz?|hei[cf]|tiff?|bmp|ico|jxl)$/i;

/** These pass for TIFF or JPEG, though what they would show is a thumbnail. */
const CAMERA_FILE = /\.(dng|nef|nrw|arw|sr[2fw]|pef|3fr|iiq|erf|kdc|dcr|mos|thm|gz)$/i;

/** The images in a folder, or those that a glob matches, in the order taken and then by name. */
export async function listImages(where: string, options: ListOptions = {}): Promise<ListedImage[]> {
  const caller = callerOf(listImages);
  try {
    if (typeof where !== "string" || where.trim() === "")
      throw new FigureError("invalid-field", `${show(where)} is not a folder or a glob.`, 'Try listImages("photos").');
    rejectUnknownKeys("listImages option", options, ["cacheDir"]);
    const found = await findFiles(where);
    watchListing(where, found, caller);
    const readings = await readAll(
      found.files.filter((file) => !CAMERA_FILE.test(file)),
      where,
      options,
    );
    return rowsOf(readings);
  } catch (error) {
    throw withPlace(error, { page: `listImages(${show(where)})` });
  }
}

async function readAll(files: string[], where: string, options: ListOptions): Promise<Map<string, Reading>> {
  const { cacheDir, limits } = parseOptions(options);
  const terminal = new Terminal();
  const warn = (message: string): void => terminal.warn(message);
  const storeOptions = {
    folder: cacheDir ? resolve(cacheDir) : undefined,
    readOnly: isDryRun(),
  };
  const store = new Store(storeOptions, warn);
  const key = digest(`listing ${DESCRIPTION_REVISION} ${where}`);
  const known = new Map(store.readJson<[string, Reading][]>(key, "answer"));
  const transform = (): Promise<never> => Promise.reject(new Error("a listing has no transform"));
  const client = new EngineClient(
    { store: storeOptions, concurrency: availableParallelism(), downloads: 1 },
    { warn, transform },
  );

  async function read(file: string): Promise<[string, Reading]> {
    const stats = statOf(file);
    const reading = known.get(file);
    if (stats && reading?.stamp === stampOf(stats)) return [file, reading];
    const stamp = stats && isSettled(stats) ? stampOf(stats) : "";
    try {
      return [file, { stamp, ...(await client.call("describe", { file, limits }, basename(file)).later()) }];
    } catch (error) {
      if (!isTolerable(error)) throw error;
      // A note or a video is no loss to a gallery, but a photo that cannot be read is.
      return [file, { stamp, warning: IMAGE_NAME.test(file) ? `It is left out. ${error.message}` : undefined }];
    }
  }
  const readings = await Promise.all(files.map(read));
  if (readings.length !== known.size || readings.some(([file, reading]) => known.get(file) !== reading))
    store.writeJson(key, "answer", readings);
  for (const [file, { warning }] of readings)
    if (warning) warn(placePrefix({ page: `listImages(${show(where)})`, image: srcOf(file) }) + warning);
  return new Map(readings);
}

/** From the project root, so that it means the same file on every page. */
function srcOf(file: string): string {
  return (isWithin(file, process.cwd()) ? `/${relative(".", file)}` : file).replaceAll(sep, "/");
}

function rowsOf(readings: Map<string, Reading>): ListedImage[] {
  const { compare } = new Intl.Collator("en", { numeric: true });
  const rows = [...readings].flatMap(([file, { description }]): ListedImage[] => {
    if (!description) return [];
    const { alt, caption, title, taken, size, camera } = description;
    const date = taken === undefined ? undefined : new Date(taken);
    return [
      withoutAbsent({ src: srcOf(file), alt, caption, title, date, size, camera: camera && withoutAbsent(camera) }),
    ];
  });
  const timeOf = ({ date }: ListedImage): number => date?.getTime() ?? Number.MAX_SAFE_INTEGER;
  return rows.sort((a, b) => timeOf(a) - timeOf(b) || compare(a.src, b.src) || (a.src < b.src ? -1 : 1));
}

function withoutAbsent<T extends object>(object: T): T {
  return Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined)) as T;
}
