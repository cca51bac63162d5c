import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Settings } from "../../core/options/settings.js";
import type { Project } from "../../engine/host/project.js";
import { namesIn } from "../../engine/shared/disk/atomic.js";
import { statOf } from "../../engine/shared/disk/stamp.js";

const TEMPLATE = /\.(njk|liquid|md|html|webc)$/;

/** The head start matters only to a small site, so the search gives up early. */
const MOST_LOOKED_AT = 60;

/** Whether the templates nearest the top of the input folder show a figure. A wrong answer costs only a little time. */
export function seemsToShowImages({ inputDir, siteDir }: Project, { shortcodes, markdown, html }: Settings): boolean {
  const signs = [
    `\\{%-?\\s*(${shortcodes.respfigure}|${shortcodes.picture})\\s`,
    "<eleventy-figure\\s",
    ...(markdown || html ? ["!\\[.*\\]\\("] : []),
    ...(html ? ["<img\\s"] : []),
  ];
  const sign = new RegExp(signs.join("|"));
  const paths = [inputDir];
  for (let index = 0; index < Math.min(paths.length, MOST_LOOKED_AT); index++) {
    const path = paths[index] as string;
    if (TEMPLATE.test(path)) {
      if (sign.test(textOf(path))) return true;
    } else if (path !== siteDir && statOf(path)?.isDirectory()) {
      const names = namesIn(path).filter(
        (name) => TEMPLATE.test(name) || (!name.includes(".") && name !== "node_modules"),
      );
      paths.push(...names.slice(0, MOST_LOOKED_AT).map((name) => join(path, name)));
    }
  }
  return false;
}

function textOf(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    // Eleventy reports a template that it cannot read.
    return "";
  }
}
