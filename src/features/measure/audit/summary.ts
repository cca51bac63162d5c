/** Writes the audit's summary: which thresholds each group exceeds, and what to change. */
import { pluralise, see, showBytes } from "../../../common/errors.js";
import { hasAuto } from "../../../plan/candidates.js";
import type { FigureFinding, Group } from "./judge.js";
import type { PageSummary } from "./pages.js";
import type { Verdict } from "./verdict.js";

export type Coverage = { pages: { found: number; opened: number }; notices: string[] };
export type Thresholds = { maxWaste: number; maxLack: number; allowLazyLcp: boolean };
type Judged = Group & { failures: string[] };

const [SHOWN_FIGURES, SHOWN_NOTICES] = [3, 10];

function worst({ figures }: Group, measure: "waste" | "lack" | "soft" | "wantedWidth"): Verdict | undefined {
  return figures.flatMap(({ devices }) => devices).sort((a, b) => b[measure] - a[measure])[0];
}

export function failuresOf(group: Group, { maxWaste, maxLack, allowLazyLcp }: Thresholds): string[] {
  const limits = { waste: maxWaste, lack: maxLack, soft: maxLack };
  const failed = (["waste", "lack", "soft"] as const).filter(
    (name) => (worst(group, name)?.[name] ?? 0) * 100 > limits[name],
  );
  return !allowLazyLcp && group.figures.some(({ wantsPriority }) => wantsPriority) ? [...failed, "lazy-lcp"] : failed;
}

export function summarise(groups: Judged[], { pages, notices }: Coverage, folder: string): string[] {
  const failed = groups.filter(({ failures }) => failures.length > 0);
  const figures = groups.reduce((sum, group) => sum + group.figures.length, 0);
  const total = `${pluralise(figures, "figure")} in ${pluralise(groups.length, "layout")}: ${failed.length || "none"} past a threshold.`;
  const sampled =
    pages.opened < pages.found ? `\n${pages.opened} of ${pages.found} pages were opened. --all opens every one.` : "";
  const measure = `run "npx eleventy-figure audit ${folder} --write" and build again`;
  return [...failed.map((group) => describe(group, measure)), ...notices, total + sampled];
}

function describe(group: Judged, measure: string): string {
  const { figures, failures, currentSizes, aspect, widths, width } = group;
  const [waste, lack, soft] = (["waste", "lack", "soft"] as const).map((name) =>
    failures.includes(name) ? worst(group, name) : undefined,
  );
  const on = ({ viewport, density }: Verdict): string => `at ${viewport} px, ${density}x`;
  const percent = (share: number): string => `${Math.round(share * 100)}%`;
  const pageOf = ({ page, template }: FigureFinding): string => (template ? `${page} (${template})` : page);
  const rows: string[] = [];
  const add = (label: string, text: string): number => rows.push(`  ${label.padEnd(10)}${text}`);

  const wasted = waste?.wastedBytes ? ` (${showBytes(waste.wastedBytes)})` : "";
  if (waste) add("wasted", `${percent(waste.waste)} of a file${wasted}, ${on(waste)}`);
  if (lack) add("lacking", `${lack.lackingPixels} px ${on(lack)}, though a larger file is on offer`);
  if (waste || lack) {
    const sizes = `sizes="${group.sizes.replaceAll("hidden", "100vw")}"`;
    if (currentSizes === null) add("fix", `write ${sizes}, with widths in place of width`);
    else if (figures[0]?.own.includes("sizes")) add("fix", `change sizes="${currentSizes}" to ${sizes}`);
    else add("fix", `${group.isMeasurable ? `${measure}, or ` : ""}write ${sizes}`);
    if (aspect) add("", `and write aspect="${aspect}", as object-fit: cover hides the rest`);
  }
  if (soft) {
    const wanted = worst(group, "wantedWidth")?.wantedWidth ?? 0;
    const list = [...widths.filter((each) => each < wanted), wanted].join(", ");
    add("soft", `its largest file is ${percent(soft.soft)} too narrow ${on(soft)}, and the source has the pixels`);
    add("fix", `write widths="${list}"${width ? ` and width="${width}"` : ""}`);
  }
  const late = failures.includes("lazy-lcp") && figures.find(({ wantsPriority }) => wantsPriority);
  if (late) {
    const auto = hasAuto({ sizes: currentSizes ?? "" }) && '"auto" in sizes';
    const causes = late.own.flatMap(
      (field) => ({ loading: 'loading="lazy"', priority: "priority=false", sizes: auto })[field] || [],
    );
    add("late", `${late.source ?? late.src} is lazy, and the largest paint of ${pageOf(late)}`);
    add("fix", `${causes.map((cause) => `remove its ${cause}, then `).join("")}${measure}, or write priority=true`);
  }
  const isConcerned = (each: FigureFinding): unknown =>
    waste || lack || each.wantsPriority || (soft && each.devices.some((device) => device.soft));
  const concerned = figures.filter(isConcerned);
  for (const each of concerned.slice(0, SHOWN_FIGURES)) add("figure", `${pageOf(each)}  ${each.source ?? each.src}`);
  if (concerned.length > SHOWN_FIGURES) add("", `and ${concerned.length - SHOWN_FIGURES} more, listed by --json`);
  return [`FAIL (${failures.join(", ")}): ${pluralise(concerned.length, "figure")}`, ...rows].join("\n");
}

/** `outcome` is what became of the pages that lack a style sheet. */
export function stylesNotices(pages: PageSummary[], outcome: string): string[] {
  const all = pages.flatMap(({ path, problems }) => problems.map((problem) => ({ path, ...problem })));
  const sheets = [...new Set(all.map(({ meant, url }) => meant ?? url))];
  const notices = sheets.slice(0, SHOWN_NOTICES).map((sheet) => {
    const [first, ...others] = all.filter(({ meant, url }) => (meant ?? url) === sheet);
    const { path, url, kind } = first as (typeof all)[0];
    const where = others.length > 0 ? `${path} and ${pluralise(others.length, "other page")}` : path;
    const text = {
      missing: `was a 404 on ${where}. ${outcome}. Build the site's CSS first, or mend the link.`,
      misplaced: `will be a 404 on ${where}. ${sheet} was used in its place. Link to that.`,
      remote: `is on another host, so no size can be measured on ${where}.`,
      invalid: `has a syntax error, so no size can be measured on ${where}.`,
    }[kind];
    return see(`Warning: the style sheet ${url} ${text}`, "audit.md#what-measuring-cannot-do");
  });
  return sheets.length > SHOWN_NOTICES ? [...notices, `And ${sheets.length - SHOWN_NOTICES} more.`] : notices;
}
