import { open } from "node:fs/promises";
import { basename } from "node:path";
import sharp from "sharp";
import type { Description } from "../../core/image/description.js";
import { sniff } from "../shared/containers/sniff.js";
import { readSource, unreadable } from "../shared/disk/source-file.js";
import type { Calls } from "../shared/protocol.js";
import { inspect } from "./image/inspect.js";
import { READ_OPTIONS } from "./image/pixels.js";
import { locationOf } from "./metadata/camera.js";
import { descriptionOf } from "./metadata/describe.js";
import { tagsOf } from "./metadata/tags.js";
import { readXmp } from "./metadata/xmp.js";

const HEAD_BYTES = 1 << 16;

/** Decodes no pixel, except of the formats that sharp has no header for. */
export async function describe({
  file,
  sidecars,
  needsLocation,
  limits,
}: Calls["describe"]["input"]): Promise<Calls["describe"]["output"]> {
  const handle = await open(file).catch((error: unknown) => {
    throw unreadable(error);
  });
  const { buffer, bytesRead } = await handle
    .read(Buffer.allocUnsafe(HEAD_BYTES), 0, HEAD_BYTES, 0)
    .finally(() => handle.close());
  const format = sniff(buffer.subarray(0, bytesRead));
  const options = { ...READ_OPTIONS, unlimited: true };
  const metadata =
    format === "svg"
      ? undefined
      : await sharp(file, options)
          .metadata()
          .catch(() => undefined);
  // In HEIF the container's own transforms are the truth, and are in the size already.
  const header = metadata?.format === "heif" ? metadata : metadata?.autoOrient;
  const { width, height } = header ?? (await inspect(readSource(file), limits, false));
  const tags = tagsOf(metadata, () => readSource(file));
  const packets = sidecars.map((path) => ({ path, ...readXmp(readSource(path)) }));
  const sidecar = Object.assign({}, ...packets.map(({ xmp }) => xmp));
  const location = needsLocation ? locationOf(tags, sidecar) : undefined;
  const description: Description = { size: { width, height }, ...descriptionOf(tags, sidecar), location };
  const broken = packets.find(({ isWhole }) => !isWhole);
  if (broken) return { description, warning: `Its sidecar ${basename(broken.path)} is not whole XMP. Write it again.` };
  return { description, warning: tags.isDamaged ? "Its metadata cannot be read in full. Export it again." : undefined };
}
