import { availableParallelism } from "node:os";
import { basename, dirname, relative, resolve, sep } from "node:path";
import { digest } from "../../common/digest.js";
import { FigureError, isTolerable, placePrefix, show, withPlace } from "../../common/errors.js";
import { hasImageName } from "../../common/formats.js";
import { rejectUnknownKeys } from "../../common/suggest.js";
import { type Advice, see } from "../../core/help.js";
import { LFS_POINTER } from "../../image/containers/sniff.js";
import { Terminal } from "../../render/terminal.js";
import { parseOptions } from "../../request/options.js";
import { parseBoolean } from "../../request/values.js";
import { isWithin } from "../../sources/search-paths.js";
import { Store } from "../../store/cache.js";
import { Usage } from "../../store/prune.js";
import { isDryRun } from "../../system/invocation.js";
import { isSettled, statOf } from "../../system/stamp.js";
import { EngineClient } from "../../worker/client.js";
import { DESCRIPTION_REVISION, type Description } from "./description.js";
import { findFiles, sidecarsOf, stampOfAll } from "./find-files.js";
import { momentsOf } from "./sort-by-date.js";
import { callerOf, watchListing } from "./watch.js";

export interface ListOptions {
  /** As the plugin's option. */
  cacheDir?: string | false;
  /** Adds where each photo was taken to its row. Published files never carry that. */
  location?: boolean;
}

/** A row for `respfigure` or `<eleventy-figure>`. What the file does not say is absent. */
export interface ListedImage extends Omit<Description, "instant"> {
  src: string;
  /** Its folder, from the listed one or the glob's base. */
  album: string;
  bytes: number;
  date?: Date;
}

/** What a file was found to be, while it has this stamp. */
interface Reading {
  stamp: string;
  bytes?: number;
  description?: Description;
  warning?: string;
}

/** Sidecars, and files that pass for TIFF or JPEG, though what they would show is a thumbnail. */
const CAMERA_FILE = /\.(dng|nef|nrw|arw|sr[2fw]|pef|3fr|iiq|erf|kdc|dcr|mos|thm|gz|xmp)$/i;

/** The images in a folder, or those that a glob matches, in the order taken and then by name. */
export async function listImages(where: string, options: ListOptions = {}): Promise<ListedImage[]> {
  const caller = callerOf(listImages);
  try {
    if (typeof where !== "string" || where.trim() === "")
      throw new FigureError("invalid-field", `${show(where)} is not a folder or a glob.`, 'Try listImages("photos").');
    rejectUnknownKeys("listImages option", options, ["cacheDir", "location"]);
    const found = await findFiles(where);
    watchListing(where, found, caller);
    const readings = await readAll(
      found.files.filter((file) => !CAMERA_FILE.test(file)),
      where,
      options,
    );
    const rows = rowsOf(readings, found.base);
    if (found.isGlob && rows.length === 0)
      new Terminal().warn(
        see(
          `listImages(${show(where)}): No image matches. Check the glob, and end it in /** for every subfolder.`,
          "javascript.md#listimages",
        ),
      );
    return rows;
  } catch (error) {
    throw withPlace(error, { page: `listImages(${show(where)})` });
  }
}

async function readAll(files: string[], where: string, options: ListOptions): Promise<Map<string, Reading>> {
  const { cacheDir, limits } = parseOptions({ cacheDir: options.cacheDir });
  const needsLocation = parseBoolean(options.location ?? false, "location");
  const terminal = new Terminal();
  const warn = (message: Advice): void => terminal.warn(message);
  const storeOptions = {
    folder: cacheDir ? resolve(cacheDir) : undefined,
    readOnly: isDryRun(),
  };
  const store = new Store(storeOptions, warn);
  const key = digest(`listing ${DESCRIPTION_REVISION} ${needsLocation} ${where}`);
  Usage.ofScript(store, "listImages").keys.add(key);
  const known = new Map(store.readJson<[string, Reading][]>(key, "answer"));
  const transform = (): Promise<never> => Promise.reject(new Error("a listing has no transform"));
  const client = new EngineClient(
    { store: storeOptions, concurrency: availableParallelism(), downloads: 1 },
    { warn, transform },
  );

  async function read(file: string): Promise<[string, Reading]> {
    const sidecars = sidecarsOf(file);
    const [reading, current] = [known.get(file), stampOfAll([file, ...sidecars])];
    if (reading?.stamp === current) return [file, reading];
    const stats = [file, ...sidecars].map(statOf);
    const stamp = stats.every((each) => each && isSettled(each)) ? current : "unsettled";
    try {
      const described = await client
        .call("describe", { file, sidecars, needsLocation, limits }, basename(file))
        .later();
      return [file, { stamp, bytes: stats[0]?.size, ...described }];
    } catch (error) {
      if (!isTolerable(error)) throw error;
      // It is the checkout that is at fault, and a gallery would go out with its photos missing.
      if (error.fault.problem === LFS_POINTER && hasImageName(file)) throw withPlace(error, { image: srcOf(file) });
      // A note or a video is no loss to a gallery, but a photo that cannot be read is.
      return [
        file,
        {
          stamp,
          warning: hasImageName(file) ? `It is left out. ${error.fault.problem} ${error.fault.fix}` : undefined,
        },
      ];
    }
  }
  const readings = await Promise.all(files.map(read));
  if (readings.length !== known.size || readings.some(([file, reading]) => known.get(file) !== reading))
    store.writeJson(key, "answer", readings);
  for (const [file, { warning }] of readings)
    if (warning)
      warn(
        see(
          placePrefix({ page: `listImages(${show(where)})`, image: srcOf(file) }) + warning,
          "javascript.md#listimages",
        ),
      );
  return new Map(readings);
}

/** From the project root, so that it means the same file on every page. */
function srcOf(file: string): string {
  return (isWithin(file, process.cwd()) ? `/${relative(".", file)}` : file).replaceAll(sep, "/");
}

function rowsOf(readings: Map<string, Reading>, base: string): ListedImage[] {
  const { compare } = new Intl.Collator("en", { numeric: true });
  const photos = [...readings].flatMap(([file, { description, bytes = 0 }]) => {
    const album = relative(base, dirname(file)).replaceAll(sep, "/");
    return description ? { src: srcOf(file), ...description, album, bytes } : [];
  });
  const moments = momentsOf(photos);
  const momentOf = (photo: (typeof photos)[number]): number => moments.get(photo) ?? Number.MAX_SAFE_INTEGER;
  return photos
    .sort(
      (a, b) =>
        momentOf(a) - momentOf(b) ||
        (a.instant ?? 0) - (b.instant ?? 0) ||
        compare(a.src, b.src) ||
        (a.src < b.src ? -1 : 1),
    )
    .map(({ instant, camera, ...row }) =>
      withoutAbsent({
        ...row,
        date: instant === undefined ? undefined : new Date(instant),
        camera: camera && withoutAbsent(camera),
      }),
    );
}

function withoutAbsent<T extends object>(object: T): T {
  return Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined)) as T;
}
