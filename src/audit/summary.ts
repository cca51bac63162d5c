import { counted, showBytes } from "../common/errors.js";
import { see } from "../core/help.js";
import type { Device } from "../core/measure/room.js";
import { printCurve } from "../features/measure/curve.js";
import { FILE_NAME, type Measurements } from "../measured/measurements.js";
import { type FigureFinding, type Group, worst } from "./findings.js";
import type { BuiltPage } from "./pages.js";

export interface Coverage {
  pages: { found: number; opened: number };
  notices: string[];
}

type Row = [label: string, text: string];

const [SHOWN_FIGURES, SHOWN_NOTICES] = [5, 10];

const on = ({ viewport, density }: Device): string => `at ${viewport} px, ${density}x`;
const percent = (share: number): string => `${Math.round(share * 100)}%`;

export function summarise(groups: (Group & { failures: string[] })[], coverage: Coverage, folder: string): string {
  const failed = groups.filter(({ failures }) => failures.length > 0).length;
  const figures = groups.reduce((sum, group) => sum + group.figures.length, 0);
  const total = `${counted(figures, "figure")} in ${counted(groups.length, "layout")}: ${failed || "none"} past a threshold.`;
  const { found, opened } = coverage.pages;
  const last = [
    total,
    opened < found && `${opened} of ${found} pages were opened, which stand for the others. --all opens every one.`,
    failed > 0 &&
      `Run "npx eleventy-figure audit ${folder} --write" and build again, to apply what fits. A sizes, priority or loading that you wrote stays, until you remove it.`,
  ];
  return printed([...groups.map(describe), ...coverage.notices, last.filter(Boolean).join("\n")]);
}

export function summariseMeasuring({ places }: Measurements, { pages, notices }: Coverage): string {
  const blocks = [...places].map(([place, { room, varies, cases, priority, eager }]) => {
    const rows: Row[] = [["width", room ? `${varies || cases ? "up to " : ""}${printCurve(room.width)}` : "hidden"]];
    for (const [label, leads] of Object.entries({ priority, eager }))
      if (leads) rows.push([label, `as picture ${Object.keys(leads).join(", ")} of a page`]);
    return block(place, rows);
  });
  const total = `Wrote ${FILE_NAME}: ${counted(places.size, "place")}, from ${pages.opened} of ${counted(pages.found, "page")}. Commit it, and build again.`;
  return printed([...blocks, ...notices, total]);
}

/** `outcome` is what became of the pages that lack a style sheet. */
export function stylesNotices(pages: BuiltPage[], outcome: string): string[] {
  const linking = (sheetsOf: (page: BuiltPage) => string[]): [string, string, BuiltPage][] =>
    [...new Set(pages.flatMap(sheetsOf))].map((sheet) => {
      const [first, ...others] = pages.filter((page) => sheetsOf(page).includes(sheet)) as [BuiltPage, ...BuiltPage[]];
      return [sheet, `${first.path}${others.length > 0 ? ` and ${counted(others.length, "other page")}` : ""}`, first];
    });
  const notices = [
    ...linking(({ missing }) => missing).map(([sheet, where]) =>
      see(
        `Warning: the style sheet ${sheet} was a 404 on ${where}. ${outcome}. Build the site's CSS first, or mend the link.`,
        "audit.md#what-measuring-cannot-do",
      ),
    ),
    ...linking(({ stray }) => stray.map(({ meant }) => meant)).map(([sheet, where, { stray }]) =>
      see(
        `Warning: the style sheet ${stray.find(({ meant }) => meant === sheet)?.path} will be a 404 on ${where}. ${sheet} was used in its place. Link to that.`,
        "audit.md#what-measuring-cannot-do",
      ),
    ),
    ...linking(({ remote }) => remote).map(
      ([sheet, where]) =>
        `Note: the style sheet ${sheet}, on ${where}, is on another host and was not loaded. If it lays out the page, serve it from the site.`,
    ),
  ];
  return notices.length > SHOWN_NOTICES
    ? [...notices.slice(0, SHOWN_NOTICES), `And ${notices.length - SHOWN_NOTICES} more.`]
    : notices;
}

/** A page's text must not be able to drive the terminal. */
function printed(blocks: string[]): string {
  return blocks.join("\n\n").replace(/[^\P{Cc}\n]/gu, "\uFFFD");
}

function block(heading: string, rows: Row[]): string {
  return [heading, ...rows.map(([label, text]) => `  ${label.padEnd(10)}${text}`)].join("\n");
}

function pageOf({ page, template }: FigureFinding): string {
  return template ? `${page} (${template})` : page;
}

function describe(group: Group & { failures: string[] }): string {
  const { figures, failures, currentSizes, sizes, aspect } = group;
  const pages = new Set(figures.map(({ page }) => page)).size;
  const rows: Row[] = [];
  rows.push(["now", currentSizes === null ? "a fixed width, with no sizes" : `sizes="${currentSizes}"`]);
  rows.push(["fits", `sizes="${sizes}"${currentSizes === null ? ", with widths in place of width" : ""}`]);
  if (aspect) rows.push(["crop", `aspect="${aspect}", as object-fit: cover hides part of what is downloaded`]);

  const waste = worst(group, "waste");
  if (waste)
    rows.push([
      "wasted",
      `up to ${percent(waste.waste)} of a file${waste.wastedBytes ? ` (${showBytes(waste.wastedBytes)})` : ""}, ${on(waste)}`,
    ]);
  const [lack, short] = [worst(group, "lack"), worst(group, "lackingPixels")];
  if (lack) rows.push(["lacking", `${lack.lackingPixels} px ${on(lack)}, though a larger file is on offer`]);
  else if (short)
    rows.push([
      "lacking",
      `${short.lackingPixels} px ${on(short)}, ${aspect ? "without that crop" : "where no file is large enough"}`,
    ]);
  for (const figure of figures.filter(({ wantsPriority }) => wantsPriority))
    rows.push(["priority", `${figure.source ?? figure.src} is lazy, and the largest paint of ${pageOf(figure)}`]);
  for (const [index, figure] of figures.slice(0, SHOWN_FIGURES).entries())
    rows.push([index === 0 ? "figures" : "", `${pageOf(figure)}  ${figure.source ?? figure.src}`]);
  if (figures.length > SHOWN_FIGURES) rows.push(["", `and ${figures.length - SHOWN_FIGURES} more, listed by --json`]);

  const heading = `${failures.length > 0 ? `FAIL (${failures.join(", ")})` : "ok"}: ${counted(figures.length, "figure")} on ${counted(pages, "page")}`;
  return block(heading, rows);
}
