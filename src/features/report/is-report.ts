/** Every report starts with this, by which an old one in the input folder is recognised. */
export const REPORT_HEAD = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="robots" content="noindex">
<title>Image report</title>
<style>`;

export function isReport(content: unknown): boolean {
  // Git may have given it Windows' line breaks.
  return typeof content === "string" && content.slice(0, 400).replaceAll("\r", "").startsWith(REPORT_HEAD);
}
