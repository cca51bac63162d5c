import { FigureError, messageOf } from "../../common/errors.js";

export function sharpMissing(error: unknown): FigureError {
  const fix = 'Reinstall sharp on this machine: "npm install --include=optional sharp".';
  return new FigureError("engine-failed", `sharp cannot be loaded (${messageOf(error)}).`, fix);
}
