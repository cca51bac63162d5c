import { open } from "node:fs/promises";
import { basename } from "node:path";
import sharp from "sharp";
import { previewText } from "../../../common/decode.js";
import { START_OF_SCAN, segmentsOf } from "../../../image/containers/jpeg.js";
import { sniff } from "../../../image/containers/sniff.js";
import { inspect } from "../../../image/inspect.js";
import { tagsOf } from "../../../image/metadata/tags.js";
import { readXmp, XMP_LIMITS } from "../../../image/metadata/xmp.js";
import { READ_OPTIONS } from "../../../image/pixels.js";
import { readSource, unreadable } from "../../../system/read.js";
import { statOf } from "../../../system/stamp.js";
import type { Calls } from "../../../worker/protocol.js";
import type { Description } from "../description.js";
import { locationOf } from "./camera.js";
import { descriptionOf } from "./describe.js";

const HEAD_BYTES = 1 << 17;

/** Reads a file's description. No pixels are decoded, except for formats whose header sharp cannot read. */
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
  const head = buffer.subarray(0, bytesRead);
  // The first bytes identify any binary format, but a file that starts as text has to be read further.
  const format = sniff(/^\s*(<|$)/.test(previewText(head.subarray(0, 64))) ? readSource(file) : head);
  const options = { ...READ_OPTIONS, unlimited: true };
  const metadata =
    format === "svg"
      ? undefined
      : await sharp(file, options)
          .metadata()
          .catch(() => undefined);
  // In HEIF the container's transforms override Exif, and the size already includes them.
  const header = metadata?.format === "heif" ? metadata : metadata?.autoOrient;
  const { width, height } = header ?? (await inspect(readSource(file), limits, false));
  const holdsAll = format === "jpeg" && segmentsOf(head).some(({ marker }) => marker === START_OF_SCAN);
  const tags = tagsOf(metadata, () => (holdsAll ? head : readSource(file)));
  const packets = sidecars.map((path) => {
    const size = statOf(path)?.size ?? 0;
    return { path, ...readXmp(size > XMP_LIMITS.bytes ? Buffer.of() : readSource(path), size) };
  });
  const sidecar = Object.assign({}, ...packets.map(({ xmp }) => xmp));
  const location = needsLocation ? locationOf(tags, sidecar) : undefined;
  const description: Description = { size: { width, height }, ...descriptionOf(tags, sidecar), location };
  const problems = packets.map(
    ({ path, isXmp, problem = isXmp ? undefined : "is not whole XMP. Write it again." }) =>
      problem && `Its sidecar ${basename(path)} ${problem}`,
  );
  return { description, warning: [...problems, tags.problem].filter(Boolean).join(" ") || undefined };
}
