/** A place is the chain of elements around a picture. It decides how the picture loads, and outlasts changes to the CSS. */
import type { Element } from "domhandler";
import type { Leads, Place } from "./measurements.js";
import { hasMark, type ParsedPicture } from "./page.js";
import { namesOf } from "./selectors.js";
import type { Sheet } from "./sheet.js";

export interface PicturePlace {
  place: Place;
  /** The picture's elements have every class and id that the place names. */
  isExact: boolean;
  /** The picture's number among those in measured places, from 1. So adding a logo changes no number. */
  number: number;
}

/** A minifier may leave out the first three, and a link seldom changes a box. */
export const UNNAMED = ["html", "body", "tbody", "a"];

/** WordPress asks for the same area before it gives an image priority. */
export function isLarge({ element: { attribs } }: ParsedPicture): boolean {
  return Number(attribs.width) >= 320 && Number(attribs.width) * Number(attribs.height) >= 50_000;
}

function namedElements({ chain, element }: ParsedPicture): Element[] {
  return chain.filter(({ name }) => !UNNAMED.includes(name) && !(name === "picture" && hasMark(element, "wrapped")));
}

/** As `main > article.post > picture > img`. Only names that a layout rule has count, so a post's slug does not. */
export function labelOf(picture: ParsedPicture, sheets: Sheet[]): string {
  const isInRule = (name: string): boolean => sheets.some(({ names }) => names.has(name));
  const escaped = (name: string): string => name[0] + name.slice(1).replace(/[.#\\]/g, "\\$&");
  const steps = namedElements(picture).map(
    (element) => element.name + namesOf(element).filter(isInRule).sort().map(escaped).join(""),
  );
  return steps.join(" > ") + (isLarge(picture) ? "" : " (small)");
}

/** Finds each picture's place: the one with the same tags whose classes fit best. */
export function locate(pictures: ParsedPicture[], places: Map<string, Place>): (PicturePlace | undefined)[] {
  const known = [...places].map(([label, place]) => {
    const steps = label
      .replace(/ \(small\)$/, "")
      .split(" > ")
      .map((step) => step.split(/(?<!\\)(?=[.#])/).map((name) => name.replace(/\\(.)/g, "$1")));
    return { label, place, steps, tags: steps.map(([tag]) => tag).join(), isLarge: !label.endsWith(" (small)") };
  });
  const matches = pictures.map((picture) => {
    const elements = namedElements(picture);
    const [tags, names] = [elements.map(({ name }) => name).join(), elements.map(namesOf)];
    const scored = known
      .filter((each) => each.tags === tags && each.isLarge === isLarge(picture))
      .map(({ label, place, steps }) => {
        const found = steps.flatMap(([, ...wanted], depth) => wanted.map((name) => names[depth]?.includes(name)));
        return { label, place, named: found.length, missing: found.filter((has) => !has).length };
      });
    return scored.sort((a, b) => a.missing - b.missing || b.named - a.named || (a.label < b.label ? -1 : 1))[0];
  });
  let number = 0;
  return matches.map((match) => {
    if (!match) return undefined;
    const { place, missing } = match;
    if (missing > 0 && matches.some((other) => other?.place === place && other.missing < missing)) return undefined;
    return { place, isExact: missing === 0, number: ++number };
  });
}

/** This `lead` is about one screen of text on a phone. */
const NEAR_THE_TOP = 1000;

/** How each picture should load. `mayGuess` is false where the author has given another picture priority. */
export function loadingsOf(
  pictures: ParsedPicture[],
  located: (PicturePlace | undefined)[],
  mayGuess: boolean,
): ("priority" | "eager" | "lazy")[] {
  const loadings = pictures.map(({ lead }, index) => {
    const { place, number = 0 } = located[index] ?? {};
    const applies = (leads: Leads | undefined): boolean => lead <= (leads?.[number] ?? -1);
    return applies(place?.priority) ? "priority" : applies(place?.eager) ? "eager" : "lazy";
  });
  if (!mayGuess || loadings.includes("priority")) return loadings;
  const first = pictures.findIndex((picture, index) => {
    const { place, isExact } = located[index] ?? {};
    const wasMeasured = isExact && picture.lead >= (place?.lazyFrom ?? Infinity);
    return isLarge(picture) && picture.lead <= NEAR_THE_TOP && !wasMeasured;
  });
  return first < 0 ? loadings : loadings.with(first, "priority");
}
