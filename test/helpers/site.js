import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { stripVTControlCharacters } from "node:util";
import { parse } from "./html.js";
import { runInPool } from "./runner/pool.js";

export const REPO = fileURLToPath(new URL("../..", import.meta.url));
const LINKED = [
  "@11ty",
  "@fec",
  "markdown-it",
  "markdown-it-attrs",
  "sharp",
  "eleventy-plugin-webc-0.12",
  "eleventy-img-6",
  "photoswipe",
  "eleventy-plugin-vento",
  "@tailwindcss",
  "tailwindcss",
  "postcss",
];

/** The WebC plugin, at each version that the manual names. */
export const WEBC = ["@11ty/eleventy-plugin-webc", "eleventy-plugin-webc-0.12"];

export const LOOPBACK = ["127.0.0.1", "localhost", "[::1]", "*"];

/** The options, with these hosts allowed unless they say otherwise. */
export const allowing = (allow, options) =>
  allow && options.remote !== false ? { ...options, remote: { allow, ...options.remote } } : options;

const folders = [];
const running = new Set();
process.on("exit", () => {
  for (const child of running) child.kill("SIGKILL");
  for (const folder of folders) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
});

/**
 * Messages quote paths, and tests look for words and numbers in messages. So the name's random part is of four letters
 * that spell nothing, where that of `mkdtemp` can hold "PQ" or "404".
 */
export function temporaryFolder(parent = tmpdir()) {
  const folder = join(parent, `figure-test-${Array.from(randomBytes(20), (byte) => "jqvz"[byte % 4]).join("")}`);
  mkdirSync(folder, { mode: 0o700 });
  folders.push(realpathSync(folder));
  return folders.at(-1);
}

/** Starts a program. `log` grows as it prints, and `exited` gives its code and all it printed. */
export function start(command, args, options) {
  const child = spawn(command, args, {
    ...options,
    env: { ...process.env, NODE_TEST_CONTEXT: undefined, ...options.env },
  });
  running.add(child);
  const handle = { child, log: "", stdout: "" };
  child.stdout.on("data", (data) => {
    handle.stdout += data;
  });
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (data) => {
      handle.log += stripVTControlCharacters(String(data));
    });
  }
  handle.exited = new Promise((resolve) => {
    child.on("close", (code) => {
      running.delete(child);
      resolve({ code, log: handle.log, stdout: handle.stdout });
    });
  });
  return handle;
}

export async function succeeds(handle) {
  const result = await handle.exited;
  assert.equal(result.code, 0, result.log);
  return result;
}

export async function until(condition, describe) {
  for (const deadline = Date.now() + 30_000; Date.now() < deadline; ) {
    const value = await condition();
    if (value) return value;
    await new Promise((resolve) => setTimeout(resolve, 25));
  }
  assert.fail(`Gave up waiting: ${describe()}`);
}

/** Waits until a started program has printed something that matches. */
export function untilLogged(handle, pattern) {
  return until(
    () => pattern.test(handle.log),
    () => handle.log,
  );
}

/** Eleventy says that it is watching a little before it is, so a first change is made until it is noticed. */
export async function untilNoticed(watcher, change) {
  for (let tries = 0; tries < 30 && !/File changed/.test(watcher.log); tries++) {
    change();
    await new Promise((resolve) => setTimeout(resolve, 1000));
  }
}

export function eleventyCommand(project) {
  const eleventy = join(project, "node_modules/@11ty/eleventy");
  return join(eleventy, JSON.parse(readFileSync(join(eleventy, "package.json"))).bin.eleventy);
}

/** The pool knows how to make Eleventy 3 forget a site. */
const MAY_SHARE = !process.env.OWN_PROCESSES && eleventyVersion() < 4;

function eleventyVersion() {
  return Number.parseInt(JSON.parse(readFileSync(join(REPO, "node_modules/@11ty/eleventy/package.json"))).version, 10);
}

/** A real Eleventy site in a temporary folder, built by the real command. `ownProcess`: in a new process each time. */
export class Site {
  dir = temporaryFolder();
  /** Further environment variables for its builds. */
  env = {};

  constructor(files = {}, setup = {}) {
    this.ownProcess = setup.ownProcess || setup.bare || !MAY_SHARE;
    if (!setup.bare) {
      mkdirSync(this.path("node_modules"));
      symlinkSync(REPO, this.path("node_modules/eleventy-plugin-figure"), "junction");
      for (const name of LINKED)
        symlinkSync(join(REPO, "node_modules", name), this.path(`node_modules/${name}`), "junction");
      this.write({ "package.json": '{ "type": "module" }' });
      this.configure(setup);
    }
    this.write(files);
  }

  /**
   * `options` is an object or source text; `before` and `after` are statements around the plugin's line. `allow: null`
   * leaves `remote.allow` at its default, which refuses the tests' own servers.
   */
  configure({ options = {}, allow = LOOPBACK, imports = "", before = "", after = "", webc = false, config = {} }) {
    this.write({
      "eleventy.config.js": `import figure from "eleventy-plugin-figure";
        ${webc ? `import webc from "${webc === true ? WEBC[0] : webc}";` : ""}
        ${imports}
        export default function (eleventyConfig) {
          ${before}
          eleventyConfig.addPlugin(figure, (${allowing})(${JSON.stringify(allow)}, ${typeof options === "string" ? options : JSON.stringify(options)}));
          ${webc ? "eleventyConfig.addPlugin(webc);" : ""}
          ${after}
        }
        export const config = ${JSON.stringify({ markdownTemplateEngine: "njk", ...config })};`,
    });
  }

  path(name) {
    return join(this.dir, name);
  }

  write(files) {
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(this.path(name)), { recursive: true });
      writeFileSync(
        this.path(name),
        typeof content === "string" || Buffer.isBuffer(content) ? content : JSON.stringify(content),
      );
    }
  }

  remove(name) {
    rmSync(this.path(name), { recursive: true, force: true });
  }

  /** The files under a folder, as paths from the site's root. */
  list(folder) {
    if (!existsSync(this.path(folder))) return [];
    const names = readdirSync(this.path(folder), { recursive: true }).map((name) => `${folder}/${name}`);
    return names.filter((name) => statSync(this.path(name), { throwIfNoEntry: false })?.isFile()).sort();
  }

  start(...args) {
    return start(process.execPath, [eleventyCommand(this.dir), ...args], { cwd: this.dir, env: this.env });
  }

  /** Runs a Node program in the site's folder, to its end. */
  #run(program, args) {
    // Eleventy's resolver only serves `--watch`, and takes a thread to start. The pool has hooks of its own.
    const options = { cwd: this.dir, env: { ELEVENTY_SKIP_ESM_RESOLVER: "1", ...this.env } };
    if (this.ownProcess) return start(process.execPath, [program, ...args], options);
    const modules = readdirSync(this.dir)
      .filter((name) => !/^(node_modules|_site|\.cache)$/.test(name))
      .flatMap((name) => (statSync(this.path(name), { throwIfNoEntry: false })?.isDirectory() ? this.list(name) : name))
      .filter((name) => /\.[cm]?js$/.test(name));
    return { exited: runInPool({ program, args, modules, ...options }) };
  }

  /** Builds, and gives the exit code and the log. */
  attempt(...args) {
    return this.#run(eleventyCommand(this.dir), args).exited;
  }

  /** Adds the counts from the summary line. */
  async build(...args) {
    const result = await succeeds({ exited: this.attempt(...args) });
    const [, encoded, reused] = /(\d+) files? encoded, (\d+) reused/.exec(result.log) ?? [];
    return { ...result, encoded: Number(encoded), reused: Number(reused) };
  }

  async failure(...args) {
    const { code, log } = await this.attempt(...args);
    assert.equal(code, 1, log);
    return log;
  }

  /** Runs one of the site's modules. */
  run(name) {
    return succeeds(this.#run(name, []));
  }

  /** Runs a module in the site's folder, and returns what it prints, as JSON. */
  async script(source) {
    this.write({ "script.mjs": source });
    return JSON.parse((await this.run("script.mjs")).stdout);
  }

  file(url) {
    return readFileSync(this.path(`_site${decodeURI(url)}`));
  }

  text(url = "/") {
    return this.file(url.endsWith("/") ? `${url}index.html` : url).toString();
  }

  page(url) {
    return parse(this.text(url));
  }
}

export async function built(files, setup) {
  const site = new Site(files, setup);
  return Object.assign(site, await site.build());
}

/** For a site's setup: the plugin of every other template language, each added after ours. */
export const LANGUAGES = {
  imports: `import { VentoPlugin as vento } from "eleventy-plugin-vento";
    ${["handlebars", "pug", "ejs", "mustache", "haml"].map((name) => `import ${name} from "@11ty/eleventy-plugin-${name}";`).join("")}`,
  after: "for (const plugin of [vento, handlebars, pug, ejs, mustache, haml]) eleventyConfig.addPlugin(plugin);",
};
