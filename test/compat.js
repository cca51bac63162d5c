// Runs the tests on each supported runtime, system, browser and Eleventy, and an install with each package manager.
// Arguments pick runs by name.
import { spawnSync } from "node:child_process";
import { cpSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { folderOfNode, nodeForWindows } from "./helpers/node-versions.js";
import { installsAsWritten, installsWith, MANAGERS } from "./helpers/package-managers.js";
import { REPO, temporaryFolder } from "./helpers/site.js";
import { passesUnderWine } from "./helpers/wine.js";

const SYSTEMS = ["system/platforms"];

const RUNS = {
  "node-20": { node: "20.19" },
  "node-22": { node: 22 },
  "node-24": { node: 24 },
  "eleventy-4": { node: 24, packages: ["@11ty/eleventy@4.0.0-alpha.10"] },
  // Debian's package is firefox-esr.
  firefox: {
    node: 22,
    only: ["markup/style-rules"],
    variables: { FIREFOX_PATH: process.env.FIREFOX_PATH ?? "firefox-esr" },
  },
  // Debian's packages are webkit2gtk-driver, xvfb and xauth.
  webkit: {
    node: 22,
    only: ["markup/style-rules"],
    variables: { WEBKIT_DRIVER: process.env.WEBKIT_DRIVER ?? "WebKitWebDriver" },
  },
  bun: { node: 22, tools: ["bun"], only: SYSTEMS, variables: { FIGURE_RUNTIME: "bun", DO_NOT_TRACK: "1" } },
  deno: {
    node: 22,
    tools: ["deno"],
    only: SYSTEMS,
    variables: { FIGURE_RUNTIME: "deno run -A", DENO_NO_UPDATE_CHECK: "1" },
  },
  windows: { node: 22, isWine: true },
};

function passes({ node, tools = [], packages = [], only = [], variables, isWine }) {
  // Each run gets its own copy, so that the checkout's dependencies stay as locked.
  const [runtime, project] = [temporaryFolder(), temporaryFolder()];
  cpSync(REPO, project, {
    recursive: true,
    filter: (path) => !/^(\.git|node_modules|dist|_site|\.cache)$/.test(path.slice(REPO.length)),
  });
  const env = {
    ...process.env,
    FIREFOX_PATH: undefined,
    WEBKIT_DRIVER: undefined,
    ...variables,
    PATH: [folderOfNode(node), join(runtime, "node_modules/.bin"), process.env.PATH].join(delimiter),
    SAMPLE_IMAGES: join(REPO, "../shared/images"),
  };
  const run = (cwd, command, ...args) => spawnSync(command, args, { cwd, env, stdio: "inherit" }).status === 0;
  const checkVersion = `if (!process.version.startsWith("v${node}.")) throw new Error("Node ${node} is not first on the PATH")`;
  const isReady =
    (tools.length === 0 || run(runtime, "npm", "install", "--prefix", ".", "--force", ...tools)) &&
    run(project, "node", "--eval", checkVersion) &&
    run(project, "npm", "ci") &&
    (packages.length === 0 || run(project, "npm", "install", "--no-save", "--force", ...packages));
  if (!isWine) return isReady && run(project, "npm", "test", "--", ...only);
  return (
    isReady &&
    run(project, "npm", "install", "--no-save", "--ignore-scripts", "--os=win32", "--cpu=x64") &&
    passesUnderWine(nodeForWindows(node), project, `test/${SYSTEMS[0]}.test.js`)
  );
}

/** Sass is no dependency, as one of its own has an install script. The oldest here knows no CSS if(), and the newest runs it. */
function survivesSass() {
  const sheet = readFileSync(join(REPO, "components/figure.css"), "utf8");
  const plain = (css) => css.replace(/\/\*.*?\*\/|\s|"|;(?=\s*})/gs, "");
  return ["1.32.13", "1.77.8", "latest"].every((version) => {
    const folder = temporaryFolder();
    const run = (...args) => spawnSync("npm", args, { cwd: folder, input: sheet, encoding: "utf8" });
    run("install", "--prefix", ".", "--force", "--ignore-scripts", `sass@${version}`);
    return plain(run("exec", "--", "sass", "--stdin", "--style=compressed").stdout) === plain(sheet);
  });
}

const CHECKS = {
  readme: installsAsWritten,
  sass: survivesSass,
  ...Object.fromEntries(Object.entries(MANAGERS).map(([name, manager]) => [name, () => installsWith(manager)])),
  ...Object.fromEntries(Object.entries(RUNS).map(([name, run]) => [name, () => passes(run)])),
};
const NAMES = Object.keys(CHECKS);
const results = [];
for (const name of process.argv.length > 2 ? process.argv.slice(2) : NAMES) {
  if (!NAMES.includes(name)) throw new Error(`No run is named ${name}. Use: ${NAMES.join(", ")}.`);
  results.push([name, await CHECKS[name]()]);
}

for (const [name, passed] of results) console.log(`${name}: ${passed ? "passed" : "FAILED"}`);
process.exitCode = results.every(([, passed]) => passed) ? 0 : 1;
