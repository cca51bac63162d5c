const BAR = 20;

/** A terminal gets one live line, and a log a line every few seconds. Both on stderr, which leaves stdout to --json. */
export async function withProgress<Item>(
  verb: string,
  items: Item[],
  visit: (item: Item) => Promise<void>,
): Promise<void> {
  const isLive = process.stderr.isTTY && !process.env.CI;
  let nextLine = 0;
  const show = (done: number): void => {
    const bar = "#".repeat(Math.round((BAR * done) / items.length)).padEnd(BAR, "-");
    const line = `${verb} [${bar}] ${done}/${items.length} pages`;
    if (isLive) process.stderr.write(`\r\x1b[2K${line}${done === items.length ? "\n" : ""}`);
    else if (Date.now() >= nextLine || done === items.length) {
      console.error(line);
      nextLine = Date.now() + 5000;
    }
  };
  for (const [index, item] of items.entries()) {
    show(index);
    await visit(item);
  }
  show(items.length);
}
