/** `content-visibility` keeps a thousand rows quick, as only those on screen are laid out. */
export const STYLE = `
:root { color-scheme: light dark; --line: #8884; --bar: #3b82f644; font: 15px/1.45 system-ui, sans-serif }
body { max-width: 72rem; margin: 0 auto; padding: 1rem }
header { padding-bottom: 1rem }
h1, header p { margin: 0 0 .5rem }
label { margin-right: 1rem; white-space: nowrap }
input { font: inherit }
article { display: flex; flex-wrap: wrap; gap: .75rem 2rem; padding: 1.25rem 0; border-top: 1px solid var(--line);
  content-visibility: auto; contain-intrinsic-size: auto 20rem }
article[hidden] { display: none }
h2 { width: 100%; margin: 0; font-size: 1.05rem; overflow-wrap: anywhere }
small, figcaption, th { font-size: .85rem; font-weight: 400; opacity: .8 }
.warnings { width: 100%; margin: 0; padding: .4rem .75rem; list-style: none; border-left: 3px solid #d97706; background: #f59e0b22 }
.pictures { flex: 1 1 20rem; display: flex; flex-wrap: wrap; gap: 1rem; align-content: start }
.facts { flex: 1 1 34rem; min-width: 0 }
#none:empty { margin: 0 }
figcaption { padding-top: .25rem; line-height: 1.25 }
figure { margin: 0; width: min-content; min-width: 6rem }
.thumbnail { position: relative; width: min(15rem, 9rem * var(--shape)); min-width: 2px; min-height: 2px; aspect-ratio: var(--shape);
  border-radius: 4px; background: var(--picture) center / cover var(--line) }
.focus { position: absolute; width: 12px; height: 12px; margin: -8px; border: 2px solid #fff; border-radius: 50%; box-shadow: 0 0 0 2px #e11d48 }
.files { max-height: 19rem; margin-bottom: .5rem; overflow: auto }
table { width: 100%; border-collapse: collapse; font-size: .85rem; font-variant-numeric: tabular-nums }
caption { text-align: left; font-weight: 600 }
td, th { padding: 0 .4rem; text-align: right; white-space: nowrap }
td:first-child, th:first-child { padding-left: 0; text-align: left; white-space: normal }
.bar { background: linear-gradient(to right, var(--bar) var(--share), transparent 0) }
details ul { margin: 0; overflow-wrap: anywhere }
`;

export const SCRIPT = `
const rows = [...document.querySelectorAll("article")].map((row) => [row, row.textContent.toLowerCase()]);
function applyFilter() {
  const wanted = document.getElementById("filter").value.trim().toLowerCase();
  const onlyWarned = document.getElementById("warned").checked;
  for (const [row, text] of rows) row.hidden = !text.includes(wanted) || (onlyWarned && !row.querySelector(".warnings"));
  document.getElementById("none").textContent = rows.some(([row]) => !row.hidden) ? "" : "No image matches.";
}
document.addEventListener("input", applyFilter);
// After Back or a reload, browsers fill in the fields again with no input event, and some do so just after pageshow.
addEventListener("pageshow", () => setTimeout(applyFilter));
`;
