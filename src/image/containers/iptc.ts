const [MARKER, APPLICATION_RECORD] = [0x1c, 2];

/**
 * The values of IPTC's application record, by dataset number. `block` is the record itself, or Photoshop's resources
 * with it among them. The libraries that read it either run an install script or are no longer kept.
 */
export function iptcDatasets(block: Buffer | undefined): Map<number, Buffer[]> {
  const datasets = new Map<number, Buffer[]>();
  const record = block?.[0] === MARKER ? block : block && inResources(block);
  for (let at = 0; record && record[at] === MARKER && at + 5 <= record.length; ) {
    const [number, end] = [record[at + 2] as number, at + 5 + record.readUInt16BE(at + 3)];
    const value = record.subarray(at + 5, end);
    if (record[at + 1] === APPLICATION_RECORD && !datasets.get(number)?.push(value)) datasets.set(number, [value]);
    at = end;
  }
  return datasets;
}

/** A resource is its signature, its id, a name and a length. Both the name and the data are padded to an even length. */
function inResources(block: Buffer): Buffer | undefined {
  for (let at = block.indexOf("8BIM"); at !== -1 && at + 12 <= block.length; ) {
    const start = at + 10 + (((block[at + 6] as number) + 2) & ~1);
    if (start > block.length) break;
    const end = start + block.readUInt32BE(start - 4);
    if (block.readUInt16BE(at + 4) === 0x0404) return block.subarray(start, end);
    at = block.indexOf("8BIM", end);
  }
  return undefined;
}
