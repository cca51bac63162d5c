/** Just enough of ICC matrix profiles to tell plain sRGB from the rest, and to describe a numbered colour space. */

/** Primaries and transfer function, as numbered by ITU-T H.273. */
export interface ColourCode {
  primaries: number;
  transfer: number;
}

/** A colour space as a power, and the x and y of its white, red, green and blue. */
export interface GammaColourSpace {
  gamma: number;
  chromaticities?: number[];
}

/** Red, green and blue as XYZ, adapted to D50, by their H.273 number: sRGB, BT.2020 and Display P3. */
const SRGB = [0.4361, 0.2225, 0.0139, 0.3851, 0.7169, 0.0971, 0.1431, 0.0606, 0.7141];
const PRIMARIES: Record<number, number[]> = {
  1: SRGB,
  9: [0.6735, 0.279, -0.0019, 0.1657, 0.6753, 0.03, 0.125, 0.0456, 0.7969],
  12: [0.5151, 0.2412, -0.0011, 0.292, 0.6922, 0.0419, 0.1571, 0.0666, 0.7841],
};
const D50 = [0.9642, 1, 0.8249];
const CHANNELS = ["r", "g", "b"];
const FIXED_ONE = 65_536;

type TransferCurve = (signal: number) => number;

const srgbCurve: TransferCurve = (signal) => (signal <= 0.04045 ? signal / 12.92 : ((signal + 0.055) / 1.055) ** 2.4);

/** Light relative to reference white, which is eased under 1 so that highlights keep some detail on any screen. */
function toneMapped(light: number): number {
  const knee = 0.6;
  return light <= knee ? light : knee + (1 - knee) * (1 - Math.exp((knee - light) / (1 - knee)));
}

/** The transfer functions that browsers do not treat as sRGB's: linear, PQ and HLG. White is at 203 nits (BT.2408). */
const TRANSFERS: Record<number, TransferCurve> = {
  8: (signal) => signal,
  16: (signal) => {
    const root = signal ** (1 / 78.84375);
    const nits = 10_000 * (Math.max(root - 0.8359375, 0) / (18.8515625 - 18.6875 * root)) ** (1 / 0.1593017578125);
    return toneMapped(nits / 203);
  },
  18: (signal) => {
    const scene = signal <= 0.5 ? signal ** 2 / 3 : (Math.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12;
    return toneMapped((1000 * scene ** 1.2) / 203);
  },
};

/** `plain`: the numbers are sRGB already. `convert`: sRGB holds the colours, after conversion. `keep`: it may not. */
export function judgeProfile(profile: Buffer): "plain" | "convert" | "keep" {
  try {
    if (profile.toString("latin1", 16, 20) !== "RGB ") return "convert";
    const matrix = matrixOf(profile);
    // A profile made of lookup tables has no primaries to compare, only its name.
    if (matrix.length === 0)
      return /s\0?R\0?G\0?B/.test(tagOf(profile, "desc")?.toString("latin1") ?? "") ? "convert" : "keep";
    if (!SRGB.every((value, index) => Math.abs(value - (matrix[index] ?? 0)) < 0.004)) return "keep";
    const curves = CHANNELS.map((channel) => curveOf(tagOf(profile, `${channel}TRC`) as Buffer));
    const matches = (curve: TransferCurve): boolean =>
      [0.1, 0.3, 0.6].every((at) => Math.abs(curve(at) / srgbCurve(at) - 1) < 0.05);
    return curves.every(matches) ? "plain" : "convert";
  } catch {
    // Browsers show an image whose profile is unreadable as sRGB.
    return "plain";
  }
}

/** For a profile of linear light, the one with its primaries and sRGB's curve, which 8 bits can hold without banding. */
export function withSrgbCurveIfLinear(profile: Buffer): Buffer | undefined {
  const tag = tagOf(profile, "gTRC") ?? tagOf(profile, "kTRC");
  if (!tag || Math.abs(curveOf(tag)(0.5) - 0.5) > 0.02) return undefined;
  const matrix = matrixOf(profile);
  return matrixProfile(matrix.length > 0 ? matrix : SRGB, srgbCurve, "sRGB curve");
}

function matrixOf(profile: Buffer): number[] {
  return CHANNELS.flatMap((channel) => {
    const tag = tagOf(profile, `${channel}XYZ`);
    return tag ? [8, 12, 16].map((at) => tag.readInt32BE(at) / FIXED_ONE) : [];
  });
}

function tagOf(profile: Buffer, name: string): Buffer | undefined {
  for (let at = 132; at < 132 + 12 * profile.readUInt32BE(128); at += 12) {
    const start = profile.readUInt32BE(at + 4);
    if (profile.toString("latin1", at, at + 4) === name)
      return profile.subarray(start, start + profile.readUInt32BE(at + 8));
  }
  return undefined;
}

/** Leaves out a parametric curve's linear foot, which lies below the points compared. */
function curveOf(tag: Buffer): TransferCurve {
  if (tag.toString("latin1", 0, 4) === "para") {
    const parameter = (index: number): number => tag.readInt32BE(12 + 4 * index) / FIXED_ONE;
    return (signal) => (tag.readUInt16BE(8) === 0 ? signal : parameter(1) * signal + parameter(2)) ** parameter(0);
  }
  const points = tag.readUInt32BE(8);
  if (points < 2) return (signal) => signal ** (points === 0 ? 1 : tag.readUInt16BE(12) / 256);
  return (signal) => {
    const position = signal * (points - 1);
    const [low, high] = [0, 2].map((step) => tag.readUInt16BE(12 + 2 * Math.floor(position) + step)) as [
      number,
      number,
    ];
    return (low + (high - low) * (position % 1)) / 65_535;
  };
}

/** The profile for a numbered colour space, or nothing where it is sRGB or unknown. libvips ignores the numbers. */
export function profileFor(code: ColourCode | undefined): Buffer | undefined {
  if (!code) return undefined;
  const matrix = PRIMARIES[code.primaries] ?? SRGB;
  const curve = TRANSFERS[code.transfer] ?? srgbCurve;
  if (matrix === SRGB && curve === srgbCurve) return undefined;
  return matrixProfile(matrix, curve, `H.273 ${code.primaries}/${code.transfer}`);
}

type Matrix = number[][];

const BRADFORD: Matrix = [
  [0.8951, 0.2664, -0.1614],
  [-0.7502, 1.7135, 0.0367],
  [0.0389, -0.0685, 1.0296],
];

function times(matrix: Matrix, vector: number[]): number[] {
  return matrix.map((row) => row.reduce((sum, value, index) => sum + value * (vector[index] ?? 0), 0));
}

/** The vector that `matrix` turns into `result`, by Cramer's rule. */
function solved(matrix: Matrix, result: number[]): number[] {
  const determinant = (rows: Matrix): number => {
    const [a = 0, b = 0, c = 0, d = 0, e = 0, f = 0, g = 0, h = 0, i = 0] = rows.flat();
    return a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g);
  };
  return [0, 1, 2].map(
    (column) => determinant(matrix.map((row, at) => row.with(column, result[at] ?? 0))) / determinant(matrix),
  );
}

/** The profile for a PNG's cHRM, which libvips ignores, once the pixels have sRGB's curve. */
export function profileForChromaticities({ chromaticities }: GammaColourSpace): Buffer {
  const matrix = chromaticities ? matrixFromChromaticities(chromaticities) : SRGB;
  const isSound = matrix.every((value) => Math.abs(value) < 100);
  return matrixProfile(isSound ? matrix : SRGB, srgbCurve, "PNG cHRM");
}

function matrixFromChromaticities(points: number[]): number[] {
  const xyz = (index: number): number[] => {
    const [x = 0, y = 0] = points.slice(index * 2);
    return [x, y, 1 - x - y];
  };
  const white = xyz(0).map((value) => value / (points[1] ?? 0));
  const primaries = [1, 2, 3].map(xyz);
  const strengths = solved(
    [0, 1, 2].map((axis) => primaries.map((primary) => primary[axis] ?? 0)),
    white,
  );
  const [from, to] = [times(BRADFORD, white), times(BRADFORD, D50)];
  return primaries.flatMap((primary, index) => {
    const cones = times(BRADFORD, primary).map(
      (cone, axis) => (cone * (strengths[index] ?? 0) * (to[axis] ?? 0)) / (from[axis] ?? 0),
    );
    return solved(BRADFORD, cones);
  });
}

/** Profiles with the primaries of this one and ever more exact accounts of its curve, to be tried in turn. */
export function compactCandidates(profile: Buffer): Buffer[] {
  const [matrix, own] = [matrixOf(profile), tagOf(profile, "gTRC")];
  if (matrix.length !== 9 || !own) return [];
  const srgb = Buffer.concat([
    Buffer.from("para\0\0\0\0\0\x03\0\0"),
    ...[2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045].map((value) => int32(value * FIXED_ONE)),
  ]);
  const padded = Buffer.concat([own, Buffer.alloc(-own.length & 3)]);
  // The last point has no neighbour to be blended with.
  const curve: TransferCurve = (signal) => curveOf(own)(Math.min(signal, 1 - 1e-9));
  const curves = own.length < 100 ? [padded] : [srgb, tableOf(curve, 64), tableOf(curve, 256)];
  return curves.map((tag) => profileOf(matrix, tag, "Compact"));
}

function tableOf(curve: TransferCurve, points: number): Buffer {
  const table = Buffer.alloc(points * 2);
  for (let index = 0; index < points; index++)
    table.writeUInt16BE(Math.round(curve(index / (points - 1)) * 65_535), index * 2);
  return Buffer.concat([Buffer.from("curv\0\0\0\0"), int32(points), table]);
}

function matrixProfile(matrix: number[], curve: TransferCurve, name: string): Buffer {
  return profileOf(matrix, tableOf(curve, 256), name);
}

function profileOf(matrix: number[], curve: Buffer, name: string): Buffer {
  const xyz = (values: number[]): Buffer =>
    Buffer.concat([Buffer.from("XYZ \0\0\0\0"), ...values.map((value) => int32(value * FIXED_ONE))]);
  const tags: [names: string[], data: Buffer][] = [
    [["desc"], Buffer.concat([Buffer.from("desc\0\0\0\0"), int32(16), Buffer.from(name.padEnd(16 + 80, "\0"))])],
    [["cprt"], Buffer.from("text\0\0\0\0CC0\0")],
    [["wtpt"], xyz(D50)],
    ...CHANNELS.map((channel, index): [string[], Buffer] => [
      [`${channel}XYZ`],
      xyz(matrix.slice(index * 3, index * 3 + 3)),
    ]),
    [CHANNELS.map((channel) => `${channel}TRC`), curve],
  ];

  const tagCount = tags.flatMap(([names]) => names).length;
  let size = 132 + tagCount * 12;
  const directory = tags.flatMap(([names, data]) => {
    const entries = names.flatMap((tag) => [Buffer.from(tag), int32(size), int32(data.length)]);
    size += data.length;
    return entries;
  });
  const header = Buffer.alloc(128);
  header.writeUInt32BE(size);
  header.write("\x02\x10\0\0mntrRGB XYZ ", 8, "latin1");
  header.write("acsp", 36);
  xyz(D50).copy(header, 68, 8);
  return Buffer.concat([header, int32(tagCount), ...directory, ...tags.map(([, data]) => data)]);
}

function int32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeInt32BE(Math.round(value));
  return bytes;
}
