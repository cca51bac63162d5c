import { fixture } from "./images.js";
import { importSource } from "./source.js";

const { boxesIn, find } = await importSource("image/containers/isobmff");

const number = (bytes, value) => Buffer.from(value.toString(16).padStart(bytes * 2, "0"), "hex");
const box = (type, ...parts) => {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  return Buffer.concat([number(4, body.length + 8), Buffer.from(type), body]);
};
const fullBox = (type, version, ...parts) => box(type, [version, 0, 0, 0], ...parts);

/** A HEIC as phones write them: a grid, here of the 128x64 quadrants over and over. `transforms` are further boxes. */
export function heicGrid(width, height, transforms = {}, tile = { file: fixture("p3.heic"), width: 128, height: 64 }) {
  const source = boxesIn(tile.file);
  const coding = find(source, "meta", "iprp", "ipco", "hvcC").bytes;
  const picture = find(source, "mdat").body;
  const [columns, rows] = [Math.ceil(width / tile.width), Math.ceil(height / tile.height)];
  const tiles = Array.from({ length: columns * rows }, (_, index) => number(2, index + 2));
  const grid = Buffer.concat([Buffer.of(0, 0, rows - 1, columns - 1), number(2, width), number(2, height)]);
  const size = (across, down) => fullBox("ispe", 0, number(4, across), number(4, down));
  const further = Object.entries(transforms).map(([type, body]) => box(type, body));
  const extent = (id, start, length) =>
    Buffer.concat([id, number(2, 0), number(2, 1), number(4, start), number(4, length)]);
  const head = (data) =>
    Buffer.concat([
      box("ftyp", "heic", number(4, 0), "mif1heic"),
      fullBox(
        "meta",
        0,
        fullBox("hdlr", 0, number(4, 0), "pict", Buffer.alloc(13)),
        fullBox("pitm", 0, number(2, 1)),
        fullBox(
          "iloc",
          0,
          [0x44, 0],
          number(2, tiles.length + 1),
          extent(number(2, 1), data, grid.length),
          ...tiles.map((id) => extent(id, data + grid.length, picture.length)),
        ),
        fullBox(
          "iinf",
          0,
          number(2, tiles.length + 1),
          fullBox("infe", 2, number(2, 1), number(2, 0), "grid\0"),
          ...tiles.map((id) => box("infe", [2, 0, 0, 1], id, number(2, 0), "hvc1\0")),
        ),
        fullBox("iref", 0, box("dimg", number(2, 1), number(2, tiles.length), ...tiles)),
        box(
          "iprp",
          box("ipco", coding, size(tile.width, tile.height), size(width, height), ...further),
          fullBox(
            "ipma",
            0,
            number(4, tiles.length + 1),
            number(2, 1),
            [further.length + 1, 3, ...further.map((_, index) => 0x84 + index)],
            ...tiles.flatMap((id) => [id, [2, 0x81, 2]]),
          ),
        ),
      ),
    ]);
  return Buffer.concat([head(head(0).length + 8), box("mdat", grid, picture)]);
}
