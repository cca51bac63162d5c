// Which way imports may run in src/. `npm run lint` fails on any other. A layer is a folder, or a file at the top.

const HOST = ["core", "engine/shared", "engine/host"];
const RENDERING = [...HOST, "renderer", "report", "types.ts"];

/** Each layer, and the others that it may import. */
export const LAYERS = {
  core: [],
  "types.ts": ["core"],

  // The engine's three parts run apart, and share only what is in shared/.
  "engine/shared": ["core", "clips/protocol.ts"],
  "engine/host": ["core", "engine/shared", "clips/protocol.ts"],
  "engine/bridge": ["engine/shared/protocol.ts"],
  "engine/process": ["core", "engine/shared", "clips/process/maker.ts"],

  // A clip is a picture's sibling. The engine and the renderer each reach it through one file.
  "clips/process": ["core", "engine/shared", "engine/process", "clips/protocol.ts"],
  clips: [...HOST, "renderer/order.ts"],

  renderer: [...HOST, "clips/plan.ts"],
  report: [...HOST, "renderer"],
  measured: HOST,
  audit: [...HOST, "measured"],

  // The ways in.
  standalone: RENDERING,
  eleventy: [...RENDERING, "measured"],
  "eleventy-img": [...RENDERING, "standalone", "eleventy"],
  "index.ts": [...RENDERING, "standalone", "eleventy"],
};

/** Packages that only some layers may import, by the start of their name. The first match counts. */
export const PACKAGES = {
  // Elsewhere it is for authors' `transform` functions, and their types.
  sharp: ["engine/process", "clips/process", "engine/shared", "engine/host", "eleventy-img", "types.ts"],
  undici: ["engine/process"],
  "@11ty/": [],
  // core is pure: it may hash, and does no I/O.
  "node:crypto": Object.keys(LAYERS),
  "node:": Object.keys(LAYERS).filter((layer) => layer !== "core"),
};

/** What Eleventy does not document. In the layers that talk to it, only `folder` may name these properties and events. */
export const INTERNALS = {
  layers: ["eleventy", "eleventy-img"],
  folder: "eleventy/internals",
  names:
    /^(events|transforms|linters|preprocessors|htmlTransformer|passthroughCopies|libraryOverrides|serverOptions|globalData|quietMode|activeNamespace|getNamespacedName|getBundleManagers|getConfig|universal|(liquid|nunjucks|javascript)[A-Z]\w*s|callWrap|registerTag|_?templateContent|renderPageEntry\w*|__eleventy\w+|.*___webc.*|(eleventy|buildawesome)\.(?!before$|after$)[\w.]+)$/,
};
