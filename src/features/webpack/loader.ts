import { Standalone } from "../../api/standalone.js";
import { parseOptions } from "../../request/options.js";
import { fieldsInQuery } from "../../request/query.js";
import type { FigureOptions } from "../../types.js";

/** The part of webpack's loader context that is used here. */
interface LoaderContext {
  rootContext: string;
  resourcePath: string;
  resourceQuery: string;
  getOptions(): FigureOptions;
  emitFile(name: string, content: Buffer): void;
  emitWarning(warning: Error): void;
  _compilation?: object;
  _module?: { type: string; matchResource?: string; generator?: object };
}

/** One renderer for each compilation and rule, so that a rebuild starts afresh and leaves nothing behind. */
const renderers = new WeakMap<object, Map<string, Standalone>>();

export const raw = true;

/** Turns `./bg.jpg?width=800&format=webp` into that file, for `import` and for css-loader. */
export default async function figureLoader(this: LoaderContext, content: Buffer): Promise<Buffer | string> {
  const fields = fieldsInQuery(`image${this.resourceQuery}`);
  const isAsset = this._module?.type.startsWith("asset") ?? false;
  if (!fields && isAsset) return content;

  const standalone = rendererFor(this);
  const order = { product: "css" as const, needsFiles: true, layers: () => [{ ...fields, src: this.resourcePath }] };
  const [name, bytes] = await standalone.run(standalone.renderer.plan(order), async (plan) => {
    // webpack has found the source, so it is never missing.
    const files = plan?.files ?? [];
    const [bytes] = await standalone.read(files);
    return [files[0]?.url.slice(1) as string, bytes as Buffer] as const;
  });

  if (isAsset && this._module) {
    // css-loader makes its images asset modules, which webpack names itself. This has it use our name and extension.
    this._module.matchResource = name;
    this._module.generator = Object.create(this._module.generator ?? null, { filename: { value: name } });
    return bytes;
  }
  this.emitFile(name, bytes);
  return `module.exports = __webpack_public_path__ + ${JSON.stringify(name)};`;
}

function rendererFor(loader: LoaderContext): Standalone {
  const options = loader.getOptions();
  const owner = loader._compilation ?? loader;
  const byOptions = renderers.get(owner) ?? new Map<string, Standalone>();
  renderers.set(owner, byOptions);
  const key = JSON.stringify(options, (_, value) => (typeof value === "function" ? String(value) : value));
  let standalone = byOptions.get(key);
  if (!standalone) {
    // webpack has found the file already, and decides where its own output is served.
    const settings = {
      ...parseOptions(options),
      urlPath: "/",
      cdn: undefined,
      deployed: undefined,
      resolvePath: (src: string) => src,
    };
    standalone = new Standalone("webpack", settings, loader.rootContext, (message) =>
      loader.emitWarning(new Error(message)),
    );
    byOptions.set(key, standalone);
  }
  return standalone;
}
