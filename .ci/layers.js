// Checks src/, or the folder given, against layers.config.js.
import { readdirSync, readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { join, posix } from "node:path";
import ts from "typescript";
import { FEATURES, IN_WORKER, INTERNALS, MAIN, PACKAGES } from "../layers.config.js";

const isIn = (path, layer) => path === layer || path.startsWith(`${layer}/`);

const partOf = (file) => [...MAIN, ...Object.keys(FEATURES)].findLast((part) => isIn(file, part));

function mayImport(file, specifier) {
  if (!specifier.startsWith(".")) {
    const name = isBuiltin(specifier) ? specifier.replace(/^(node:)?/, "node:") : specifier;
    const [, isAllowed] = Object.entries(PACKAGES).find(([start]) => name.startsWith(start)) ?? [];
    return isAllowed?.(file) ?? true;
  }
  const target = posix.join(posix.dirname(file), specifier).replace(/\.js$/, ".ts");
  const [from, to] = [partOf(file), partOf(target)];
  if (!to || (IN_WORKER.test(target) && !IN_WORKER.test(file))) return false;
  if (to in FEATURES) return from === to || FEATURES[to].includes(file);
  return from in FEATURES ? to !== "index.ts" : MAIN.indexOf(to) <= MAIN.indexOf(from);
}

/** The properties and strings below a node. */
function* namesIn(node) {
  if (ts.isStringLiteralLike(node)) yield node.text;
  else if (ts.isPropertyAccessExpression(node) || ts.isPropertySignature(node)) yield node.name.text;
  else if (ts.isBindingElement(node)) yield (node.propertyName ?? node.name).text;
  const children = [];
  node.forEachChild((child) => void children.push(child));
  for (const child of children) yield* namesIn(child);
}

function internalsIn(file, text) {
  if (!INTERNALS.files.test(file) || isIn(file, INTERNALS.folder)) return [];
  const names = new Set(namesIn(ts.createSourceFile(file, text, ts.ScriptTarget.Latest)));
  return [...names].filter((name) => INTERNALS.names.test(name));
}

function faultsIn(file, text) {
  if (!partOf(file)) return ["is in no layer"];
  const imports = ts.preProcessFile(text).importedFiles.map(({ fileName }) => fileName);
  return [
    ...imports.filter((each) => !mayImport(file, each)).map((each) => `may not import "${each}"`),
    ...internalsIn(file, text).map((name) => `names ${name}, which only ${INTERNALS.folder} may`),
  ];
}

const folder = process.argv[2] ?? "src";
for (const name of readdirSync(folder, { recursive: true }).filter((each) => each.endsWith(".ts"))) {
  const file = name.replaceAll("\\", "/");
  for (const fault of faultsIn(file, readFileSync(join(folder, name), "utf8"))) {
    console.error(`${folder}/${file} ${fault}. See layers.config.js.`);
    process.exitCode = 1;
  }
}
