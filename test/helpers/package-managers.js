import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import markdownIt from "markdown-it";
import { assertFilesMatch, CAR } from "./images.js";
import { folderOfNode } from "./node-versions.js";
import { REPO, Site, temporaryFolder } from "./site.js";

/** The package that brings each, how it adds packages, and how it runs a program of one. Settings are its defaults. */
export const MANAGERS = {
  npm: { add: "npm install --save-dev", run: "npx" },
  pnpm: { tool: "pnpm", add: "pnpm add --save-dev", run: "pnpm exec" },
  yarn: { tool: "yarn@1", add: "yarn add --dev", run: "yarn" },
  "yarn-pnp": { tool: "@yarnpkg/cli-dist", add: "yarn add --dev", run: "yarn" },
  "bun-install": { tool: "bun", add: "bun add --dev", run: "bun run" },
};

let tarball;

function output(cwd, command) {
  return spawnSync(command, { cwd, shell: true, encoding: "utf8" }).stdout.trim().split("\n").at(-1);
}

function firstExample() {
  const blocks = markdownIt().parse(readFileSync(join(REPO, "README.md"), "utf8"), {});
  const example = (name) => blocks.find(({ info }) => info.endsWith(` ${name}`)).content;
  return {
    "package.json": { type: "module", private: true },
    "car.jpg": CAR,
    "index.njk": example("index.njk"),
    "eleventy.config.js": example("eleventy.config.js"),
  };
}

/** Installs the packed tarball in an empty site, and builds the README's examples. */
export async function installsWith({ tool, add, run }) {
  const tools = temporaryFolder();
  tarball ??= join(tools, output(REPO, `npm pack --silent --pack-destination "${tools}"`));
  const site = new Site(firstExample(), { bare: true });
  // Each takes the registry that npm is set to.
  const registry = output(tools, "npm config get registry");
  const env = {
    ...Object.fromEntries(
      Object.entries(process.env).filter(([name]) => !/^npm_(?!config_(registry|cafile))/.test(name)),
    ),
    PATH: [folderOfNode(22), join(tools, "node_modules/.bin"), process.env.PATH].join(delimiter),
    npm_config_registry: registry,
    ...(tool?.startsWith("@yarnpkg") && {
      YARN_NPM_REGISTRY_SERVER: registry,
      YARN_UNSAFE_HTTP_WHITELIST: new URL(registry).hostname,
      YARN_ENABLE_TELEMETRY: "0",
    }),
    DO_NOT_TRACK: "1",
  };
  const passes = (cwd, command) => spawnSync(command, { cwd, env, shell: true, stdio: "inherit" }).status === 0;
  const isBuilt =
    (!tool || passes(tools, `npm install --prefix . ${tool}`)) &&
    passes(site.dir, `${add} @11ty/eleventy "eleventy-plugin-figure@file:${tarball}"`) &&
    passes(site.dir, `${run} eleventy`);
  if (isBuilt) await assertFilesMatch(site.page().one("figure"), (url) => site.file(url));
  return isBuilt;
}

/** The README's commands for a clone and for its git URL, as they are written, on the checkout's last commit. */
export async function installsAsWritten() {
  const parent = temporaryFolder();
  const clone = join(parent, "eleventy-plugin-figure");
  const passes = (cwd, command) => spawnSync(command, { cwd, shell: true, stdio: "inherit" }).status === 0;
  const readme = readFileSync(join(REPO, "README.md"), "utf8");
  const [pack] = /npm ci && npm pack/.exec(readme);
  const installs = readme.split("\n").filter((line) => /^npm install .*eleventy-plugin-figure/.test(line));
  if (installs.length < 2 || !passes(parent, `git clone "${REPO}" "${clone}"`) || !passes(clone, pack)) return false;
  for (const [index, command] of installs.entries()) {
    const site = new Site({}, { bare: true });
    site.dir = join(parent, `site-${index}`);
    site.write(firstExample());
    const written = command.replace("file:///path/to/eleventy-plugin-figure", pathToFileURL(clone).href);
    if (!passes(site.dir, `npm install --save-dev @11ty/eleventy && ${written} && npx @11ty/eleventy`)) return false;
    await assertFilesMatch(site.page().one("figure"), (url) => site.file(url));
  }
  return true;
}
