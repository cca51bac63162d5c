import { decodeText } from "../../common/decode.js";
import { FigureError, show } from "../../common/errors.js";

const TIME = String.raw`(?:\d+:)?[0-5]\d:[0-5]\d\.\d{3}`;
const CUE_TIMES = new RegExp(String.raw`^\s*${TIME}\s*-->\s*${TIME}(?!\d)`);

/** Returns subtitles as browsers read them: as text, with a point where SRT's times have a comma. */
export function webVttOf(bytes: Buffer): string {
  const text = decodeText(bytes);
  if (text === undefined)
    throw new FigureError("unsupported-format", "The subtitles are not in UTF-8.", "Save them again in that encoding.");
  return text.replace(/^[ \t]*\d[\d:.,]*[ \t]*-->.*/gm, (written) => {
    const line = written.replace(/(:\d\d),(?=\d{3})/g, "$1.");
    if (CUE_TIMES.test(line)) return line;
    const problem = `Browsers would skip the cue at ${show(written)}, as its times are not valid.`;
    throw new FigureError("unsupported-format", problem, "Write them as 00:01:02.500 --> 00:01:04.000.");
  });
}
