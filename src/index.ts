import { createFigures } from "./api/create-figures.js";
import { FigureError } from "./common/errors.js";
import { figurePlugin } from "./eleventy/plugin.js";
import { listImages } from "./features/albums/list-images.js";
import { escapeHtml } from "./markup/escape.js";
import { renderFigure } from "./markup/html.js";
import { lean } from "./request/lean.js";

export type { DataOptions, FigureData, FiguresApi } from "./api/create-figures.js";
export type { ErrorCode } from "./common/errors.js";
export type { Camera } from "./features/albums/description.js";
export type { ListedImage, ListOptions } from "./features/albums/list-images.js";
export type { Figure, FigureFile, FigureSource } from "./markup/figure.js";
export type { CdnImage } from "./request/settings.js";
export type { FigureFields, FigureOptions, FigureRequest, WidthEntry } from "./types.js";

/** `require()` returns the plugin itself, so the other exports are its properties. */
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
