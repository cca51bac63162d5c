import { FigureError, messageOf } from "../../../common/errors.js";

/** What a decoder's failure means to the author. */
export function damaged(error: unknown): FigureError {
  if (error instanceof FigureError) return error;
  if (/not configured|not implemented|support is not|unsupported (codec|feature|JPEG process)/i.test(messageOf(error)))
    return new FigureError(
      "unsupported-format",
      `The file is sound, but sharp lacks its codec (${messageOf(error)}).`,
      "Export it as JPEG or PNG, and use that file.",
    );
  const problem = `The image is damaged or truncated, and cannot be decoded (${messageOf(error)}).`;
  return new FigureError("damaged-image", problem, "Copy or export it again.");
}
