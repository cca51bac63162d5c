import { availableParallelism } from "node:os";
import { basename, dirname, relative, resolve, sep } from "node:path";
import { digest } from "../../common/digest.js";
import { type Advice, contextPrefix, FigureError, isTolerable, see, show, withContext } from "../../common/errors.js";
import { hasImageName } from "../../common/formats.js";
import { rejectUnknownKeys } from "../../common/suggest.js";
import { LFS_POINTER } from "../../image/containers/sniff.js";
import { Terminal } from "../../render/terminal.js";
import { parseOptions } from "../../request/options.js";
import { parseBoolean } from "../../request/values.js";
import { isWithin } from "../../sources/search-paths.js";
import { Cache } from "../../store/cache.js";
import { CacheUsage } from "../../store/prune.js";
import { isDryRun } from "../../system/invocation.js";
import { isSettled, stampOfAll, statOf } from "../../system/stamp.js";
import { WorkerClient } from "../../worker/client.js";
import { DESCRIPTION_REVISION, type Description } from "./description.js";
import { findFiles, sidecarsOf } from "./find-files.js";
import { instantsOf } from "./sort-by-date.js";
import { callerOf, watchListing } from "./watch.js";

export interface ListOptions {
  /** This has the same meaning as the plugin's `cacheDir` option. */
  cacheDir?: string | false;
  /** Adds the place where each photo was taken. Published files never carry it. */
  location?: boolean;
}

/** A data item for `respfigure` or `<eleventy-figure>`. What the file does not say is absent. */
export interface ListedImage extends Omit<Description, "instant"> {
  src: string;
  /** Its folder, from the listed one or the glob's base. */
  album: string;
  bytes: number;
  date?: Date;
}

/** A file's description, which is valid while the file has this stamp. */
interface CachedDescription {
  stamp: string;
  bytes?: number;
  description?: Description;
  warning?: string;
}

/** Matches sidecars, and RAW files that look like TIFF or JPEG but would show only a thumbnail. */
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
    const images = listedImagesOf(readings, found.base);
    if (found.isGlob && images.length === 0)
      new Terminal().warn(
        see(
          `listImages(${show(where)}): No image matches. Check the glob, and end it in /** for every subfolder.`,
          "javascript.md#listimages",
        ),
      );
    return images;
  } catch (error) {
    throw withContext(error, { page: `listImages(${show(where)})` });
  }
}

async function readAll(files: string[], where: string, options: ListOptions): Promise<Map<string, CachedDescription>> {
  const { cacheDir, limits } = parseOptions({ cacheDir: options.cacheDir });
  const needsLocation = parseBoolean(options.location ?? false, "location");
  const terminal = new Terminal();
  const warn = (message: Advice): void => terminal.warn(message);
  const cacheSettings = {
    folder: cacheDir ? resolve(cacheDir) : undefined,
    readOnly: isDryRun(),
  };
  const cache = new Cache(cacheSettings, warn);
  const key = digest(`listing ${DESCRIPTION_REVISION} ${needsLocation} ${where}`);
  CacheUsage.ofScript(cache, "listImages").keys.add(key);
  const known = new Map(cache.readJson<[string, CachedDescription][]>(key, "answer"));
  const transform = (): Promise<never> => Promise.reject(new Error("a listing has no transform"));
  const client = new WorkerClient(
    { cache: cacheSettings, concurrency: availableParallelism(), downloads: 1 },
    { warn, transform },
  );

  async function read(file: string): Promise<[string, CachedDescription]> {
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
      // A Git LFS pointer is an error, or the gallery would be published without its photos.
      if (error.fault.problem === LFS_POINTER && hasImageName(file)) throw withContext(error, { image: srcOf(file) });
      // Notes and videos are skipped silently, but an unreadable photo gets a warning.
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
    cache.writeJson(key, "answer", readings);
  for (const [file, { warning }] of readings)
    if (warning)
      warn(
        see(
          contextPrefix({ page: `listImages(${show(where)})`, image: srcOf(file) }) + warning,
          "javascript.md#listimages",
        ),
      );
  return new Map(readings);
}

/** Returns the path from the project root, so that it means the same file on every page. */
function srcOf(file: string): string {
  return (isWithin(file, process.cwd()) ? `/${relative(".", file)}` : file).replaceAll(sep, "/");
}

function listedImagesOf(readings: Map<string, CachedDescription>, base: string): ListedImage[] {
  const { compare } = new Intl.Collator("en", { numeric: true });
  const photos = [...readings].flatMap(([file, { description, bytes = 0 }]) => {
    const album = relative(base, dirname(file)).replaceAll(sep, "/");
    return description ? { src: srcOf(file), ...description, album, bytes } : [];
  });
  const moments = instantsOf(photos);
  const momentOf = (photo: (typeof photos)[number]): number => moments.get(photo) ?? Number.MAX_SAFE_INTEGER;
  return photos
    .sort(
      (a, b) =>
        momentOf(a) - momentOf(b) ||
        (a.instant ?? 0) - (b.instant ?? 0) ||
        compare(a.src, b.src) ||
        (a.src < b.src ? -1 : 1),
    )
    .map(({ instant, camera, ...image }) =>
      withoutAbsent({
        ...image,
        date: instant === undefined ? undefined : new Date(instant),
        camera: camera && withoutAbsent(camera),
      }),
    );
}

function withoutAbsent<T extends object>(object: T): T {
  return Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined)) as T;
}
