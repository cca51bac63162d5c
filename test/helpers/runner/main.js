// A process that runs one Node program after another, such as Eleventy's own command, and so loads Eleventy and starts
// an engine only once. A program has ended when Node finds nothing left to wait for, just as in a process of its own.
import { createRequire, register } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { isStateful } from "./hooks.js";

const require = createRequire(import.meta.url);
const eleventy = (file) => import(new URL(file, import.meta.resolve("@11ty/eleventy")));
const HEARD = ["unhandledRejection", "uncaughtException", "rejectionHandled"];

register("./hooks.js", import.meta.url);

/** Eleventy keeps templates and modules by path, for as long as its process runs. `--watch` drops them the same way. */
async function forgetSites(modules) {
  const [{ default: bus }, { default: templates }] = await Promise.all(
    ["EventBus.js", "TemplateContent.js"].map(eleventy),
  );
  templates._inputCache.clear();
  await bus.emit("eleventy.compileCacheReset");
  await bus.emit("eleventy.resourceModified", "");
  await bus.emit("eleventy.importCacheReset", modules);
}

let runs = 0;
async function run({ program, args, cwd, env, modules }) {
  process.chdir(cwd);
  process.argv = [process.execPath, program, ...args];
  for (const name of Object.keys(process.env)) delete process.env[name];
  Object.assign(process.env, env);
  for (const path of Object.keys(require.cache)) if (isStateful(pathToFileURL(path).href)) delete require.cache[path];
  if (!program.endsWith(".cjs")) return import(`${pathToFileURL(join(cwd, program))}?_cache_bust=${++runs}`);
  await forgetSites(modules);
  delete require.cache[require.resolve(program)];
  require(program);
}

let output;
for (const name of ["stdout", "stderr"]) {
  process[name].write = (text, ...rest) => {
    output?.push([name, String(text)]);
    rest.find((argument) => typeof argument === "function")?.();
    return true;
  };
}

// The plugin ends its engine when it hears `beforeExit`, so only this file may.
const emit = process.emit.bind(process);
process.emit = (name, ...args) => {
  if (name !== "beforeExit" || !output) return emit(name, ...args);
  for (const event of HEARD) process.removeAllListeners(event);
  process.channel.ref();
  process.send({ code: process.exitCode ?? 0, output });
  process.exitCode = 0;
  output = undefined;
  return true;
};

process.on("message", (job) => {
  output = [];
  process.channel.unref();
  run(job).catch((error) => {
    console.error(error);
    process.exitCode = 1;
  });
});
