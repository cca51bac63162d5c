import Specificity from "@bramus/specificity";
import { compile } from "css-select";
import type { AnyNode, Element } from "domhandler";
import { FigureError, messageOf, show } from "../../common/errors.js";
import type { Settings } from "../../request/options.js";
import type { Dictionary } from "../../request/values.js";

/** Returns the fields that apply to an element, weakest first: by specificity, then by the order they were written in. */
export function compileSelectors(selectors: Settings["selectors"]): (element: Element) => Dictionary[] {
  const rules = selectors.flatMap(([list, fields]) => {
    try {
      // As in CSS, each selector of a list has its own specificity.
      return Specificity.calculate(list).map((specificity) => ({
        specificity,
        fields,
        matches: compile<AnyNode, Element>(specificity.selectorString()),
      }));
    } catch (error) {
      throw new FigureError(
        "invalid-option",
        `${show(list)} in selectors is not a usable CSS selector (${messageOf(error)}).`,
        "Correct it.",
      );
    }
  });
  rules.sort((a, b) => Specificity.compare(a.specificity, b.specificity));
  return (element) => rules.filter(({ matches }) => matches(element)).map(({ fields }) => fields);
}
