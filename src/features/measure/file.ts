/** Reads and writes the measurements file. A change to its format needs a new version, and a migration. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import * as v from "valibot";
import { previewText } from "../../common/decode.js";
import { FigureError, messageOf } from "../../common/errors.js";
import { statOf } from "../../system/stamp.js";
import { FILE_NAME } from "./built-site.js";
import { type Curve, parseCurve, printCurve } from "./curve.js";
import type { MeasuredLayout, Measurements, Place, SlotSize } from "./measurements.js";
import { UNNAMED } from "./places.js";

const VERSION = 2;

const leads = v.optional(v.record(v.string(), v.number()));
const curve = v.pipe(v.string(), v.transform(parseCurve), v.custom<Curve>(Boolean, "Invalid length"));
const slot = v.object({
  width: v.union([v.literal("varies"), curve], "Invalid length"),
  fills: v.optional(v.boolean(), false),
  maxHeight: v.optional(curve),
  coverHeight: v.optional(curve),
  layouts: v.string(),
});
const place = v.object({
  priority: leads,
  eager: leads,
  lazyFrom: v.optional(v.number()),
  hidden: v.optional(v.boolean()),
  slots: v.optional(v.array(slot), []),
});
const placeOfVersion1 = v.object({ priority: leads, eager: leads, width: v.optional(v.string(), "0px") });
const FILE = v.variant("version", [
  v.object({ version: v.literal(VERSION), places: v.record(v.string(), place) }),
  v.object({ version: v.literal(1), places: v.record(v.string(), placeOfVersion1) }),
]);

export function printMeasurements({ places, layouts }: Measurements): string {
  const written = [...places.keys()].sort().map((label) => {
    const slots = new Map<string, { layouts: string }>();
    for (const key of [...layouts.keys()].sort().filter((each) => layouts.get(each)?.place === label)) {
      const fields = printSlot(layouts.get(key)?.slot);
      const earlier = slots.get(JSON.stringify(fields))?.layouts;
      slots.set(JSON.stringify(fields), { ...fields, layouts: earlier ? `${earlier} ${key}` : key });
    }
    const { priority, eager, lazyFrom, hidden } = places.get(label) as Place;
    return [label, { priority, eager, lazyFrom, hidden, slots: slots.size > 0 ? [...slots.values()] : undefined }];
  });
  return `${JSON.stringify({ version: VERSION, places: Object.fromEntries(written) }, null, 2)}\n`;
}

function printSlot(slot: SlotSize | undefined): object {
  const [width = "varies", maxHeight, coverHeight] = [slot?.width, slot?.maxHeight, slot?.coverHeight].map(
    (each) => each && printCurve(each),
  );
  return { width, fills: slot?.fills || undefined, maxHeight, coverHeight };
}

/** Returns undefined if the project has no such file. `command` is the one that measures this site. */
export function readMeasurements(root: string, command: string): Measurements | undefined {
  const path = join(root, FILE_NAME);
  if (!statOf(path)) return undefined;
  let version: unknown;
  try {
    const json = JSON.parse(previewText(readFileSync(path)));
    version = json?.version;
    const file = v.parse(FILE, json);
    return file.version === 1 ? fromVersion1(file.places) : fromVersion2(file.places);
  } catch (error) {
    const field = v.isValiError(error) && error.issues[0].path?.at(-1)?.key;
    let problem = `The file is damaged (${field ? `at "${field}": ` : ""}${messageOf(error)}).`;
    let fix = `Restore it from version control. Or delete it, build, and run "${command}".`;
    if (Number(version) > VERSION) {
      problem = `The file has version ${version}, and this release reads up to ${VERSION}.`;
      fix = "Upgrade eleventy-plugin-figure, or delete the file.";
    }
    throw new FigureError("invalid-measurements", problem, fix, { page: FILE_NAME });
  }
}

function fromVersion2(written: Record<string, v.InferOutput<typeof place>>): Measurements {
  const layouts = new Map<string, MeasuredLayout>();
  for (const [label, { slots }] of Object.entries(written))
    for (const { width, layouts: keys, ...rest } of slots)
      for (const key of keys.split(" "))
        layouts.set(key, { place: label, slot: width === "varies" ? undefined : { width, ...rest } });
  return { places: new Map(Object.entries(written)), layouts };
}

/** Version 1 did not record what each size was measured under, so only its priorities can still be trusted. */
function fromVersion1(written: Record<string, v.InferOutput<typeof placeOfVersion1>>): Measurements {
  const places = new Map<string, Place>();
  for (const [old, { priority, eager, width }] of Object.entries(written)) {
    const steps = old.replace(/\[.*?\](?=\[|\{| > |:fixed|$)|\{.*?\}|:fixed.*$/g, "").split(" > ");
    const label = steps.filter((step) => !UNNAMED.includes(step.split(/[.#]/)[0] ?? "")).join(" > ");
    // Version 1 did not tell small pictures from large ones, except that an author had sized a `:fixed` one.
    for (const each of [label, `${label} (small)`]) {
      const place = places.get(each) ?? {};
      for (const [number, lead] of Object.entries(each === label || old.includes(":fixed") ? (priority ?? {}) : {}))
        place.priority = { ...place.priority, [number]: Math.max(lead, place.priority?.[number] ?? 0) };
      if (eager && !priority) place.lazyFrom = 0;
      if (/(^| )0px(,|$)/.test(width)) place.hidden = true;
      places.set(each, place);
    }
  }
  return { places, layouts: new Map() };
}
