/** Metadata in an AVIF or HEIC file is blanked where it lies, because taking bytes out would move every offset. */
import { type Box, boxesIn, childrenOf, find, reader } from "./isobmff.js";

/** Keyed by parent: the boxes that stay. The others become `free`, and empty. */
const KEPT: Record<string, RegExp> = {
  file: /^(ftyp|meta|moov|mdat)$/,
  meta: /^(hdlr|dinf|pitm|iloc|iinf|iref|iprp|idat|grpl)$/,
  iprp: /^(ipco|ipma)$/,
  ipco: /^(av1C|hvcC|ispe|pixi|pasp|colr|auxC|clap|irot|imir|clli|mdcv|cclv|amve|reve|ndwt|a1op|a1lx|lsel)$/,
  moov: /^(mvhd|trak)$/,
  trak: /^(tkhd|tref|edts|mdia|meta)$/,
  mdia: /^(mdhd|hdlr|minf)$/,
};

const IMAGE_ITEM = /^(av01|hvc1|grid|iden|iovl|tmap|sato)$/;

interface Item {
  type: string;
  /** Its entry, from the type on. */
  entry: Buffer;
  /** Views of its data. */
  extents: Buffer[];
}

export function stripIsobmff(original: Buffer): Buffer {
  const file = Buffer.from(original);
  const used: Buffer[] = [];
  const stores: Buffer[] = [];
  const visit = (boxes: Box[], parent: string): void => {
    for (const box of boxes) {
      const isOtherTrack = box.type === "trak" && !showsPictures(box);
      if (!KEPT[parent]?.test(box.type) || isOtherTrack) blank(box);
      else if (box.type === "mdat" || box.type === "idat") stores.push(box.body);
      else {
        if (box.type === "meta") for (const extent of keepImageItems(file, childrenOf(box))) used.push(extent);
        if (box.type === "trak") for (const chunk of chunksOfTrack(file, box)) used.push(chunk);
        if (box.type in KEPT) visit(childrenOf(box), box.type);
      }
    }
  };
  const top = boxesIn(file);
  // What follows the first image, such as a motion photo's video, begins with an `ftyp` of its own.
  const second = top.findIndex(({ type }, index) => index > 0 && type === "ftyp");
  const own = second === -1 ? top : top.slice(0, second);
  visit(own, "file");
  if (used.length === 0) throw new Error("the file holds no image data");

  for (const store of stores) store.fill(0);
  const offsetOf = (view: Buffer): number => view.byteOffset - file.byteOffset;
  let dataEnd = 0;
  for (const view of used) {
    dataEnd = Math.max(dataEnd, offsetOf(view) + view.length);
    original.copy(view, 0, offsetOf(view), offsetOf(view) + view.length);
  }
  const last = own.findLast(
    ({ type, body }) => /^(meta|moov)$/.test(type) || (type === "mdat" && offsetOf(body) < dataEnd),
  ) as Box;
  const end = Math.max(dataEnd, offsetOf(last.body) + (last.type === "mdat" ? 0 : last.body.length));
  if (last.type === "mdat") setSize(last, end - offsetOf(last.bytes));
  return file.subarray(0, end);
}

function blank({ bytes, body }: Box): void {
  body.fill(0);
  bytes.write("free", 4);
}

function setSize({ bytes }: Box, size: number): void {
  if (bytes.readUInt32BE(0) === 1) bytes.writeBigUInt64BE(BigInt(size), 8);
  else bytes.writeUInt32BE(size);
}

function showsPictures(track: Box): boolean {
  return /^(pict|auxv|vide)$/.test(find(childrenOf(track), "mdia", "hdlr")?.body.toString("latin1", 8, 12) ?? "");
}

/** Returns the images' data, and renames every other item: decoders pass over an unknown type, but may reject blank Exif. */
function keepImageItems(file: Buffer, meta: Box[]): Buffer[] {
  return itemsOf(file, meta).flatMap(({ type, entry, extents }) => {
    // An item's name is free text.
    entry.fill(0, 4);
    if (IMAGE_ITEM.test(type)) return extents;
    entry.write("free");
    return [];
  });
}

function itemsOf(file: Buffer, meta: Box[]): Item[] {
  const list = find(meta, "iinf")?.body;
  const locations = find(meta, "iloc")?.body;
  if (!list || !locations) return [];
  const items = new Map<number, Item>();
  for (const { body } of boxesIn(list, list[0] ? 8 : 6)) {
    const idBytes = body[0] === 3 ? 4 : 2;
    const entry = body.subarray(6 + idBytes);
    const id = reader(body)(idBytes);
    items.set(id, { type: entry.toString("latin1", 0, 4), entry, extents: [] });
  }

  const version = locations.readUInt8(0);
  const read = reader(locations);
  const widths = read(2);
  const [offsetBytes = 0, lengthBytes = 0, baseBytes = 0, indexBytes = 0] = [12, 8, 4, 0].map(
    (shift) => (widths >> shift) & 15,
  );
  for (let count = read(version < 2 ? 2 : 4); count > 0; count--) {
    const item = items.get(read(version < 2 ? 2 : 4));
    const holder = version > 0 && (read(2) & 15) === 1 ? find(meta, "idat")?.body : file;
    read(2);
    const base = read(baseBytes);
    const extents = read(2);
    if (extents > 1 && lengthBytes === 0) throw new Error("an item's extents have no length");
    for (let extent = 0; extent < extents; extent++) {
      if (version > 0) read(indexBytes);
      const start = base + read(offsetBytes);
      const length = read(lengthBytes);
      // A length of zero means all the rest.
      if (holder) item?.extents.push(holder.subarray(start, length ? start + length : undefined));
    }
  }
  return [...items.values()];
}

/** A track's frames lie in chunks, whose sizes three tables give between them. */
function chunksOfTrack(file: Buffer, track: Box): Buffer[] {
  const tables = childrenOf(find(childrenOf(track), "mdia", "minf", "stbl"));
  const [places, runs, sizes] = [
    find(tables, "stco") ?? find(tables, "co64"),
    find(tables, "stsc"),
    find(tables, "stsz"),
  ];
  if (!places || !runs || !sizes) throw new Error("a track has no table of its frames");
  const [place, run, size] = [reader(places.body), reader(runs.body), reader(sizes.body)];
  const sameSize = size(4);
  size(4);
  const framesFrom = new Map<number, number>();
  for (let count = run(4); count > 0; count--) {
    framesFrom.set(run(4), run(4));
    run(4);
  }
  const chunks: Buffer[] = [];
  for (let chunk = 1, count = place(4), frames = 0; chunk <= count; chunk++) {
    frames = framesFrom.get(chunk) ?? frames;
    let length = sameSize * frames;
    for (let frame = 0; sameSize === 0 && frame < frames; frame++) length += size(4);
    const start = place(places.type === "co64" ? 8 : 4);
    chunks.push(file.subarray(start, start + length));
  }
  return chunks;
}

/** Writes over a file's Exif item, which must be long enough. */
export function avifWithExif(original: Buffer, exif: Buffer): Buffer {
  const file = Buffer.from(original);
  const [extent] =
    itemsOf(file, childrenOf(find(boxesIn(file), "meta"))).find(({ type }) => type === "Exif")?.extents ?? [];
  // The item begins with the offset of its TIFF header.
  const start = extent ? 4 + extent.readUInt32BE(0) : 0;
  if (!extent || extent.length < start + exif.length) throw new Error("the AVIF has no room for its Exif");
  extent.fill(0, start).set(exif, start);
  return file;
}

/**
 * A still that is cut short in its metadata, with zeros for what is missing. Returns undefined if an image's own data
 * is cut.
 */
export function repairIsobmff(file: Buffer): Buffer | undefined {
  const [boxes, most] = [boxesIn(file), file.length + 1e6];
  const last = boxes.at(-1);
  const length = last?.type === "mdat" ? last.bytes.byteOffset - file.byteOffset + last.bytes.readUInt32BE(0) : 0;
  if (length <= file.length || length > most || find(boxes, "moov")) return undefined;
  const padded = Buffer.concat([file], length);
  const images = itemsOf(padded, childrenOf(find(boxesIn(padded), "meta"))).filter(({ type }) => IMAGE_ITEM.test(type));
  const hasArrived = (view: Buffer): boolean => view.byteOffset - padded.byteOffset + view.length <= file.length;
  return images.length > 0 && images.every(({ extents }) => extents.every(hasArrived)) ? padded : undefined;
}
