import { pluralise, showBytes } from "../../common/errors.js";
import { type Region, type Size, type Source, sameSize } from "../../common/source.js";
import { escapeHtml } from "../../markup/escape.js";
import { SCRIPT, STYLE } from "./assets.js";
import { REPORT_HEAD } from "./is-report.js";
import type { Crop } from "./usage.js";

export interface ReportRow {
  source: Source;
  /** A WebP in base64. */
  thumbnail?: string;
  crops: Crop[];
  variants: (Size & { name: string; region: Region; isDense: boolean; bytes: number })[];
  /** The total size of all variants. */
  bytes: number;
  /** The URLs of the pages that show it. */
  pages: string[];
  warnings: string[];
}

const percent = (share: number): string => `${Number((share * 100).toFixed(1))}%`;

export function reportPage(rows: ReportRow[]): string {
  const sum = (amount: (row: ReportRow) => number): number => rows.reduce((total, row) => total + amount(row), 0);
  const totals = [
    `${pluralise(rows.length, "source")} (${showBytes(sum((row) => row.source.bytes))})`,
    `${pluralise(
      sum((row) => row.variants.length),
      "file",
    )} (${showBytes(sum((row) => row.bytes))})`,
    pluralise(
      sum((row) => row.warnings.length),
      "warning",
    ),
  ];
  return `${REPORT_HEAD}${STYLE}</style>
</head>
<body>
<header>
<h1>Image report</h1>
<p>${totals.join(" · ")}. Heaviest first.</p>
<label>Filter <input type="search" id="filter" placeholder="File, page or warning"></label>
<label><input type="checkbox" id="warned"> Only with warnings</label>
</header>
<main>
<p id="none" role="status"></p>
${rows.map(article).join("\n")}
</main>
<script>${SCRIPT}</script>
</body>
</html>
`;
}

function article(row: ReportRow): string {
  const { source, thumbnail, warnings, pages } = row;
  const { width, height, format } = source.info;
  const items = (texts: string[]): string => texts.map((text) => `<li>${escapeHtml(text)}</li>`).join("");
  // The thumbnail is embedded once, and every crop shows a part of it.
  const picture = thumbnail ? ` style="--picture:url(data:image/webp;base64,${thumbnail})"` : "";
  return `<article${picture}>
<h2>${escapeHtml(source.label)} <small>${format}, ${width}×${height}, ${showBytes(source.bytes)}</small></h2>
${warnings.length > 0 ? `<ul class="warnings">${items(warnings)}</ul>` : ""}
<div class="pictures">${thumbnail ? pictures(row) : "<p>No preview</p>"}</div>
<div class="facts"><div class="files">${variantTable(row)}</div>
<details${pages.length <= 3 ? " open" : ""}><summary>Used by ${pluralise(pages.length, "page")}</summary><ul>${items(pages)}</ul></details></div>
</article>`;
}

function pictures({ source: { info }, crops }: ReportRow): string {
  const thumbnail = (size: Size, label: string, style: string, inner = ""): string =>
    `<figure><div class="thumbnail" role="img" aria-label="${escapeHtml(label)}" style="--shape:${(size.width / size.height).toFixed(4)};${style}">${inner}</div><figcaption>${escapeHtml(label)}</figcaption></figure>`;
  const points = new Set(
    crops.map(({ focus }) => `<i class="focus" style="left:${percent(focus.x)};top:${percent(focus.y)}"></i>`),
  );
  const cropped = crops.map(({ region, focus, media }, index) => {
    const position = (offset: number, spare: number): string => percent(spare > 0 ? offset / spare : 0);
    const style = `background-position:${position(region.left, info.width - region.width)} ${position(region.top, info.height - region.height)}`;
    const label = `Crop ${index + 1}: ${Math.round(region.width)}×${Math.round(region.height)} at ${percent(focus.x)} ${percent(focus.y)}`;
    return thumbnail(region, [label, ...[...media].sort()].join(", "), style);
  });
  return thumbnail(info, "Source", "", [...points].join("")) + cropped.join("");
}

function variantTable({ variants, source, crops, bytes }: ReportRow): string {
  const cropOf = (region: Region): string => {
    if (sameSize(region, source.info)) return "Whole";
    const index = crops.findIndex((crop) => JSON.stringify(crop.region) === JSON.stringify(region));
    return `Crop ${index + 1}`;
  };
  const lines = variants.map((variant) => {
    const share = variant.bytes / source.bytes;
    const size = `${variant.width}×${variant.height}${variant.isDense ? ", high density" : ""}`;
    const cells = [escapeHtml(variant.name), cropOf(variant.region), size, showBytes(variant.bytes)];
    const bar = `<td class="bar" style="--share:${percent(Math.min(1, share))}">${percent(share)}</td>`;
    return `<tr>${cells.map((cell) => `<td>${cell}</td>`).join("")}${bar}</tr>`;
  });
  const heads = ["File", "Shows", "Size", "Bytes", "Of source"].map((head) => `<th scope="col">${head}</th>`).join("");
  return `<table><caption>${pluralise(variants.length, "file")}, ${showBytes(bytes)}</caption><thead><tr>${heads}</tr></thead><tbody>${lines.join("")}</tbody></table>`;
}
