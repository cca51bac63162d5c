/** The measurements as the site commits them. A change to what is written needs a new version, and a migration. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse as parseSelector } from "css-what";
import { FigureError, messageOf, show } from "../common/errors.js";
import type { Room } from "../core/measure/room.js";
import { type Curve, parseCurve, printCurve } from "../features/measure/curve.js";
import { type Dictionary, isDictionary } from "../request/values.js";
import { statOf } from "../system/stamp.js";
import { type Case, FILE_NAME, type Leads, type MeasuredPlace, type Measurements } from "./measurements.js";

const VERSION = 1;

export function printMeasurements({ places, names }: Measurements): string {
  const sorted = [...places].sort(([a], [b]) => (a < b ? -1 : 1));
  const written = sorted.map(([place, { room, varies, priority, eager, cases, styles }]) => [
    place,
    {
      ...printRoom(room),
      varies: varies || undefined,
      priority,
      eager,
      cases: cases?.map(({ sheets, element, children, isOpenEnded, of, room: own }) => ({
        sheets,
        element,
        children: children && printRanges(children, isOpenEnded),
        of,
        ...printRoom(own),
      })),
      styles: styles.toSorted().join(" "),
    },
  ]);
  return `${JSON.stringify({ version: VERSION, places: Object.fromEntries(written), names: linesOf(names) }, null, 2)}\n`;
}

function printRoom(room: Room | undefined): Dictionary {
  const [width, minWidth, maxHeight, coverHeight] = [
    room?.width,
    room?.minWidth,
    room?.maxHeight,
    room?.coverHeight,
  ].map((curve) => curve && printCurve(curve));
  return { width, ...(width && width === minWidth ? { fills: true } : { minWidth }), maxHeight, coverHeight };
}

/** As `1 3-5 7-`. */
function printRanges(numbers: number[], isOpenEnded = false): string {
  const has = new Set(numbers);
  const sorted = [...has].sort((a, b) => a - b);
  const ends = sorted.filter((number) => !has.has(number + 1));
  return sorted
    .filter((number) => !has.has(number - 1))
    .map((start, index) => {
      if (isOpenEnded && index === ends.length - 1) return `${start}-`;
      return start === ends[index] ? start : `${start}-${ends[index]}`;
    })
    .join(" ");
}

/** A line for each initial, so that a framework's thousand classes take little room and a new one changes one line. */
function linesOf(names: string[]): string[] {
  const lines = new Map<string, string>();
  for (const name of names.toSorted()) {
    const initial = name.startsWith("[") ? name : name.slice(0, 2);
    lines.set(initial, lines.has(initial) ? `${lines.get(initial)} ${name}` : name);
  }
  return [...lines.values()];
}

/** Nothing, if the project has no such file. `command` is the one that measures this site. */
export function readMeasurements(root: string, command: string): Measurements | undefined {
  const path = join(root, FILE_NAME);
  if (!statOf(path)) return undefined;
  const fault = (problem: string, fix: string): FigureError =>
    new FigureError("invalid-measurements", problem, fix, { page: FILE_NAME });
  try {
    const { version, places, names } = dictionary(JSON.parse(readFileSync(path, "utf8").replace(/^\uFEFF/, "")), "it");
    if (typeof version === "number" && version > VERSION) {
      const problem = `The file has version ${version}, and this release reads up to ${VERSION}.`;
      throw fault(problem, "Upgrade eleventy-plugin-figure, or delete the file.");
    }
    check(version === VERSION, "version", version);
    const entries = Object.entries(dictionary(places, "places"));
    return {
      places: new Map(entries.map(([place, written]) => [place, parsePlace(dictionary(written, place))])),
      names: list(names, "names").flatMap((line) => parseNames(text(line, "names"))),
    };
  } catch (error) {
    if (error instanceof FigureError) throw error;
    const fix = `Restore it from version control. Or delete it, build, and run "${command}".`;
    throw fault(`The file is damaged (${messageOf(error)}).`, fix);
  }
}

function parseNames(line: string): string[] {
  if (!line.startsWith("[")) return line.split(" ");
  check(parseSelector(line).flat().length === 1, "names", line);
  return [line];
}

function parsePlace(written: Dictionary): MeasuredPlace {
  const { width, varies, priority, eager, cases, styles } = written;
  return {
    room: width === undefined ? undefined : parseRoom(written),
    varies: varies === true,
    priority: parseLeads(priority, "priority"),
    eager: parseLeads(eager, "eager"),
    cases: cases === undefined ? undefined : list(cases, "cases").map((each) => parseCase(dictionary(each, "cases"))),
    styles: text(styles, "styles").split(" "),
  };
}

function parseCase(written: Dictionary): Case {
  const { sheets, element, children, of } = written;
  const room = parseRoom(written);
  if (sheets !== undefined) return { sheets: text(sheets, "sheets"), room };
  const isOpenEnded = text(children, "children").endsWith("-");
  const numbers = text(children, "children")
    .replace(/-$/, "")
    .split(" ")
    .flatMap((range) => {
      check(/^\d{1,5}(-\d{1,5})?$/.test(range), "children", children);
      const [start = 0, end = start] = range.split("-").map(Number);
      return Array.from({ length: end - start + 1 }, (_, index) => start + index);
    });
  return {
    element: count(element, "element"),
    children: numbers,
    isOpenEnded,
    of: of === undefined ? of : count(of, "of"),
    room,
  };
}

function parseRoom(written: Dictionary): Room {
  const curve = (name: string): Curve => {
    const parsed = parseCurve(text(written[name], name));
    check(parsed !== undefined, name, written[name]);
    return parsed as Curve;
  };
  const optional = (name: string): Curve | undefined => (written[name] === undefined ? undefined : curve(name));
  return {
    width: curve("width"),
    minWidth: optional(written.fills ? "width" : "minWidth"),
    maxHeight: optional("maxHeight"),
    coverHeight: optional("coverHeight"),
  };
}

function parseLeads(written: unknown, name: string): Leads | undefined {
  if (written !== undefined) for (const lead of Object.values(dictionary(written, name))) count(lead, name);
  return written as Leads | undefined;
}

function check(holds: boolean, name: string, value: unknown): void {
  if (!holds) throw new Error(value === undefined ? `${name} is missing` : `${name} cannot be ${show(value)}`);
}

function checked<Kind>(isOfKind: (value: unknown) => boolean): (value: unknown, name: string) => Kind {
  return (value, name) => {
    check(isOfKind(value), name, value);
    return value as Kind;
  };
}

const dictionary = checked<Dictionary>(isDictionary);
const list = checked<unknown[]>(Array.isArray);
const text = checked<string>((value) => typeof value === "string");
const count = checked<number>(Number.isInteger);
