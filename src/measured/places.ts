/**
 * A place is named by the elements around a picture, with only those names that the site's layout depends on. So a
 * class made of a post's slug or tags changes nothing, and one that a style sheet knows makes another place.
 */
import { compile } from "css-select";
import { type AnyNode, Element } from "domhandler";
import { MARKER } from "../markup/html.js";
import { layoutIn } from "./layout-css.js";
import type { Spot, Step } from "./spots.js";

export interface Position {
  child: number;
  of: number;
}

export interface Located {
  place: string;
  /** One for each element that the place names. */
  positions: Position[];
  lead: number;
}

/** A minifier may leave these out. */
const OPTIONAL = ["html", "body", "tbody"];

export class Places {
  readonly #names: Set<string>;
  readonly #tests: [name: string, matches: (element: Element) => boolean][];
  readonly #declarations = new Map<string, string[]>();

  constructor(names: string[]) {
    this.#names = new Set(names);
    this.#tests = names
      .filter((name) => name.startsWith("[") && !name.startsWith(`[${MARKER}`))
      .map((name) => [name, compile<AnyNode, Element>(name)]);
  }

  locate({ steps, lead, isFixed }: Spot): Located {
    const img = steps.at(-1) as Step;
    const marks = (img.attribs[MARKER] ?? "").split(" ");
    const named: string[] = [];
    const positions: Position[] = [];
    let wrapper: Step | undefined;
    for (const step of steps) {
      const label = this.#labelOf(step);
      // A link or an added <picture> seldom alters the box, but it is what a grid counts.
      if (label === "a" || (label === "picture" && marks.includes("wrapped"))) wrapper ??= step;
      else if (!OPTIONAL.includes(label)) {
        const { child, of } = wrapper ?? step;
        named.push(label);
        positions.push({ child, of });
        wrapper = undefined;
      }
    }
    const { width, height } = img.attribs;
    const size = marks.includes("shape") ? `:fixed(${width}x${height})` : isFixed ? ":fixed" : "";
    return { place: named.join(" > ") + size, positions, lead };
  }

  #labelOf({ name, attribs }: Step): string {
    const { id, class: classes = "", style = "" } = attribs;
    const own = [
      `#${id}`,
      ...new Set(
        classes
          .split(/\s+/)
          .map((each) => `.${each}`)
          .sort(),
      ),
    ];
    const element = new Element(name, attribs);
    const passed = this.#tests.flatMap(([test, matches]) => (matches(element) ? test : []));
    // Under `styles`, a size in percent rides on an attribute of ours.
    const hints = ["width", "height"].flatMap((side) =>
      attribs[`${MARKER}-${side}`] ? `${side}:${attribs[`${MARKER}-${side}`]}` : [],
    );
    const declared = [...hints, ...this.#layoutIn(style)].join(";");
    return name + [...own.filter((each) => this.#names.has(each)), ...passed].join("") + (declared && `{${declared}}`);
  }

  #layoutIn(style: string): string[] {
    const declarations = this.#declarations.get(style) ?? layoutIn(style, (name) => this.#names.has(name));
    this.#declarations.set(style, declarations);
    return declarations;
  }
}
