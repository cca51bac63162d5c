// Checks src/, or the folder given, against layers.config.js.
import { readdirSync, readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { join, posix } from "node:path";
import ts from "typescript";
import { INTERNALS, LAYERS, PACKAGES } from "../layers.config.js";

const isIn = (path, layer) => path === layer || path.startsWith(`${layer}/`);

function mayImport(layer, file, specifier) {
  if (specifier.startsWith(".")) {
    const target = posix.join(posix.dirname(file), specifier).replace(/\.js$/, ".ts");
    return [layer, ...LAYERS[layer]].some((allowed) => isIn(target, allowed));
  }
  const name = isBuiltin(specifier) ? specifier.replace(/^(node:)?/, "node:") : specifier;
  const [, layers] = Object.entries(PACKAGES).find(([start]) => name.startsWith(start)) ?? [];
  return layers?.includes(layer) ?? true;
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

function internalsIn(layer, file, text) {
  if (!INTERNALS.layers.includes(layer) || isIn(file, INTERNALS.folder)) return [];
  const names = new Set(namesIn(ts.createSourceFile(file, text, ts.ScriptTarget.Latest)));
  return [...names].filter((name) => INTERNALS.names.test(name));
}

function faultsIn(file, text) {
  const layer = Object.keys(LAYERS).find((each) => isIn(file, each));
  if (!layer) return ["is in no layer"];
  const imports = ts.preProcessFile(text).importedFiles.map(({ fileName }) => fileName);
  return [
    ...imports.filter((each) => !mayImport(layer, file, each)).map((each) => `may not import "${each}"`),
    ...internalsIn(layer, file, text).map((name) => `names ${name}, which only ${INTERNALS.folder} may`),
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
