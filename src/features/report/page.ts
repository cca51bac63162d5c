import { counted, showBytes } from "../../common/errors.js";
import type { Size, Source } from "../../common/source.js";
import { escapeHtml } from "../../markup/escape.js";
import { SCRIPT, STYLE } from "./assets.js";
import type { Crop } from "./usage.js";

export interface Row {
  source: Source;
  /** A WebP in base64. */
  thumbnail?: string;
  crops: Crop[];
  variants: (Size & { format: string; url: string; bytes: number })[];
  /** Of all variants. */
  bytes: number;
  pages: string[];
  warnings: string[];
}

const percent = (share: number): string => `${Number((share * 100).toFixed(1))}%`;

export function reportPage(rows: Row[]): string {
  const sum = (amount: (row: Row) => number): number => rows.reduce((total, row) => total + amount(row), 0);
  const totals = [
    `${counted(rows.length, "source")} (${showBytes(sum((row) => row.source.bytes))})`,
    `${counted(
      sum((row) => row.variants.length),
      "file",
    )} (${showBytes(sum((row) => row.bytes))})`,
    counted(
      sum((row) => row.warnings.length),
      "warning",
    ),
  ];
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="robots" content="noindex">
<title>Image report</title>
<style>${STYLE}</style>
</head>
<body>
<header>
<h1>Image report</h1>
<p>${totals.join(" · ")}. Heaviest first.</p>
<label>Filter <input type="search" id="filter" placeholder="File, page or warning"></label>
<label><input type="checkbox" id="warned"> Only with warnings</label>
</header>
<main>
${rows.map(article).join("\n")}
</main>
<script>${SCRIPT}</script>
</body>
</html>
`;
}

function article(row: Row): string {
  const { source, thumbnail, warnings, pages } = row;
  const { width, height, format } = source.facts;
  const items = (texts: string[]): string => texts.map((text) => `<li>${escapeHtml(text)}</li>`).join("");
  // The thumbnail is embedded once, and every crop shows a part of it.
  const picture = thumbnail ? ` style="--picture:url(data:image/webp;base64,${thumbnail})"` : "";
  return `<article${picture}>
<h2>${escapeHtml(source.label)} <small>${format}, ${width}×${height}, ${showBytes(source.bytes)}</small></h2>
${warnings.length > 0 ? `<ul class="warnings">${items(warnings)}</ul>` : ""}
<div class="pictures">${thumbnail ? pictures(row) : "<p>No preview</p>"}</div>
<div class="facts"><div class="files">${variantTable(row)}</div>
<details${pages.length <= 3 ? " open" : ""}><summary>Used by ${counted(pages.length, "page")}</summary><ul>${items(pages)}</ul></details></div>
</article>`;
}

function pictures({ source: { facts }, crops }: Row): string {
  const thumbnail = (size: Size, label: string, style: string, inner = ""): string =>
    `<figure><div class="thumbnail" role="img" aria-label="${escapeHtml(label)}" style="--shape:${(size.width / size.height).toFixed(4)};${style}">${inner}</div><figcaption>${escapeHtml(label)}</figcaption></figure>`;
  const points = new Set(
    crops.map(({ focus }) => `<i class="focus" style="left:${percent(focus.x)};top:${percent(focus.y)}"></i>`),
  );
  const cropped = crops.map(({ region, focus, media }) => {
    const position = (offset: number, spare: number): string => percent(spare > 0 ? offset / spare : 0);
    const style = `background-position:${position(region.left, facts.width - region.width)} ${position(region.top, facts.height - region.height)}`;
    const label = `${Math.round(region.width)}×${Math.round(region.height)} at ${percent(focus.x)} ${percent(focus.y)}`;
    return thumbnail(region, [label, ...media].join(", "), style);
  });
  return thumbnail(facts, "Source", "", [...points].join("")) + cropped.join("");
}

function variantTable({ variants, source, bytes }: Row): string {
  const lines = variants.map((variant) => {
    const share = variant.bytes / source.bytes;
    const bar = `<td class="bar" style="--share:${percent(Math.min(1, share))}">${percent(share)}</td>`;
    return `<tr><td title="${escapeHtml(variant.url)}">${variant.format}</td><td>${variant.width}×${variant.height}</td><td>${showBytes(variant.bytes)}</td>${bar}</tr>`;
  });
  const heads = ["Format", "Size", "Bytes", "Of the original"].map((head) => `<th scope="col">${head}</th>`).join("");
  return `<table><caption>${counted(variants.length, "file")}, ${showBytes(bytes)}</caption><thead><tr>${heads}</tr></thead><tbody>${lines.join("")}</tbody></table>`;
}
