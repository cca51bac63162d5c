// Small flaws that scanners, uploads and careless writers leave in a file.
import { deflateSync, inflateSync } from "node:zlib";
import { chunk } from "./unusual-images.js";

const spliced = (bytes, at, removed, ...added) =>
  Buffer.concat([bytes.subarray(0, at), ...added.map((part) => Buffer.from(part)), bytes.subarray(at + removed)]);
const flipped = (bytes, at) => spliced(bytes, at, 1, [~bytes[at]]);
const junk = (length) => Buffer.alloc(length, "SECRET");

function beforeMarkers(jpeg, isWanted, added) {
  const from = jpeg.indexOf("ffdb", 0, "hex");
  const places = [...jpeg.keys()].filter((at) => at >= from && jpeg[at] === 0xff && isWanted(jpeg[at + 1]));
  return places.reduceRight((bytes, at) => spliced(bytes, at, 0, added), jpeg);
}

/** Where a chunk begins and ends. */
function placeOf(png, type) {
  const start = png.lastIndexOf(type) - 4;
  return start < 0 ? [png.length, png.length] : [start, start + 12 + png.readUInt32BE(start)];
}

function withImageData(png, change) {
  const [start, end] = [png.indexOf("IDAT") - 4, placeOf(png, "IDAT")[1]];
  const parts = [];
  for (let at = start; at < end; at += 12 + png.readUInt32BE(at))
    parts.push(png.subarray(at + 8, at + 8 + png.readUInt32BE(at)));
  return spliced(png, start, end - start, chunk("IDAT", change(Buffer.concat(parts))));
}

const withRiffSize = (webp, size) => spliced(webp, 4, 4, new Uint8Array(Uint32Array.of(size).buffer));

/** Each takes the file and an amount from 1 to 40. They are applied in this order, cuts last. */
const ANY = {
  pad: (bytes, amount) => Buffer.concat([bytes, junk(amount)]),
  zeros: (bytes, amount) => Buffer.concat([bytes, Buffer.alloc(amount)]),
  nick: (bytes, amount) => bytes.subarray(0, -Math.ceil(amount / 2)),
  cut: (bytes, amount) => bytes.subarray(0, Math.floor(bytes.length * (1 - amount / 60))),
};

export const FLAWS = {
  jpeg: {
    strayBeforeRestarts: (jpeg, amount) =>
      beforeMarkers(jpeg, (code) => code >= 0xd0 && code <= 0xd7, Buffer.alloc(3 + (amount % 9), 1)),
    strayBeforeTables: (jpeg, amount) => beforeMarkers(jpeg, (code) => code === 0xdb || code === 0xda, junk(amount)),
    strayBeforeEnd: (jpeg, amount) => spliced(jpeg, jpeg.length - 2, 0, Buffer.alloc(amount, 1)),
    fill: (jpeg, amount) => beforeMarkers(jpeg, (code) => code >= 0xd0 && code <= 0xda, Buffer.alloc(amount % 4, 0xff)),
    noEnd: (jpeg) => jpeg.subarray(0, -2),
    ...ANY,
  },
  png: {
    tooMuchData: (png, amount) =>
      withImageData(png, (data) => deflateSync(Buffer.concat([inflateSync(data), Buffer.alloc(amount)]))),
    afterData: (png, amount) => withImageData(png, (data) => Buffer.concat([data, Buffer.alloc(amount)])),
    noChecksum: (png) => withImageData(png, (data) => data.subarray(0, -4)),
    wrongChecksum: (png) => withImageData(png, (data) => flipped(data, data.length - 1)),
    wrongDataCrc: (png) => flipped(png, placeOf(png, "IDAT")[1] - 1),
    wrongTextCrc: (png) => spliced(png, 33, 0, flipped(chunk("tEXt", Buffer.from("Note\0SECRET")), 22)),
    lateText: (png) => spliced(png, png.length - 12, 0, chunk("tEXt", Buffer.from("Note\0SECRET"))),
    wrongEndCrc: (png) => flipped(png, png.length - 1),
    noEnd: (png) => png.subarray(0, -12),
    ...ANY,
  },
  gif: {
    lateComment: (gif) => spliced(gif, gif.length - 1, 0, [0x21, 0xfe, 6], "SECRET", [0]),
    strayBeforeEnd: (gif, amount) => spliced(gif, gif.length - 1, 0, Buffer.alloc(amount % 3)),
    noEnd: (gif) => gif.subarray(0, -1),
    ...ANY,
  },
  webp: {
    lateExif: (webp) => withRiffSize(Buffer.concat([webp, Buffer.from("EXIF\x1e\0\0\0"), junk(30)]), webp.length + 30),
    longSize: (webp, amount) => withRiffSize(webp, webp.readUInt32LE(4) + amount),
    ...ANY,
  },
  avif: {
    lateBox: (avif) => Buffer.concat([avif, Buffer.from("\0\0\0\x26free"), junk(30)]),
    ...ANY,
  },
  bmp: ANY,
  ico: ANY,
};
