// Which way imports may run in src/. `npm run lint` fails on any other.

/** The main job, lowest first. Each may import those before it. A part is a folder, or a file. */
export const MAIN = [
  "common",
  "request",
  "plan",
  "markup",
  "system",
  "worker",
  "image",
  "store",
  "sources",
  "worker/process",
  "render",
  "types.ts",
  "api",
  "eleventy",
  "index.ts",
];

/** Each feature, and the only files outside it that may import it. A feature may import the main job, and no other feature. */
export const FEATURES = {
  "features/albums": ["index.ts", "worker/protocol.ts", "worker/process/main.ts"],
  "features/cdn": ["render/urls.ts", "eleventy/output/prefix.ts"],
  "features/clips": ["render/clip-or-picture.ts", "worker/protocol.ts", "worker/process/main.ts"],
  "features/deployed": ["render/engine.ts", "worker/process/main.ts"],
  "features/eleventy-img": [],
  "features/measure": ["eleventy/build/lifecycle.ts"],
  "features/report": ["eleventy/build/lifecycle.ts", "eleventy/plugin.ts"],
  "features/webpack": [],
};

/** These run only in the worker's process, so no other file may import them. `image/containers` runs in both. */
export const IN_WORKER =
  /^(image\/(?!containers\/)|sources\/(download\/|inspect\.ts)|(worker|features\/[\w-]+)\/process\/)/;

/** Packages that only some files may import, by the start of their name. The first match counts. */
export const PACKAGES = {
  // Outside the worker, it is for authors' `transform` functions and their types.
  sharp: (file) =>
    IN_WORKER.test(file) || /^(render\/transforms|types|worker\/protocol)\.ts$|^features\/eleventy-img\//.test(file),
  undici: (file) => IN_WORKER.test(file),
  "@11ty/": () => false,
  "node:crypto": () => true,
  // These four are pure: they may hash, and do no I/O.
  "node:": (file) => !/^(common|request|plan|markup)\//.test(file),
};

/** What Eleventy does not document. In the files that talk to it, only `folder` may name these properties and events. */
export const INTERNALS = {
  files: /^(eleventy|features\/eleventy-img)\//,
  folder: "eleventy/internals",
  names:
    /^(events|transforms|linters|preprocessors|htmlTransformer|passthroughCopies|libraryOverrides|serverOptions|globalData|quietMode|activeNamespace|getNamespacedName|getBundleManagers|getConfig|extensionMap|renderStartTag|componentProps|universal|(liquid|nunjucks|javascript)[A-Z]\w*s|callWrap|registerTag|_?templateContent|renderPageEntry\w*|__eleventy\w+|(eleventy|buildawesome)\.(?!before$|after$)[\w.]+)$/,
};
