import { FigureError } from "./core/errors.js";
import { escapeHtml } from "./core/markup/escape.js";
import { renderFigure } from "./core/markup/markup.js";
import { lean } from "./core/options/lean.js";
import { figurePlugin } from "./eleventy/plugin.js";
import { createFigures } from "./standalone/api.js";
import { listImages } from "./standalone/list-images.js";

export type { ErrorCode } from "./core/errors.js";
export type { Camera } from "./core/image/description.js";
export type { Figure, FigureFile, FigureSource } from "./core/markup/figure.js";
export type { CdnImage } from "./core/options/settings.js";
export type { DataOptions, FigureData, FiguresApi } from "./standalone/api.js";
export type { ListedImage, ListOptions } from "./standalone/list-images.js";
export type { FigureFields, FigureOptions, FigureRequest, WidthEntry } from "./types.js";

/** `require()` returns the plugin itself, so the other exports ride on it. */
const plugin = Object.assign(figurePlugin, { createFigures, escapeHtml, lean, listImages, renderFigure, FigureError });

export {
  createFigures,
  escapeHtml,
  FigureError,
  lean,
  listImages,
  plugin as default,
  plugin as "module.exports",
  renderFigure,
};
