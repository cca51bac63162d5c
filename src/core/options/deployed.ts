import { withoutSecrets } from "../../common/url.js";
import { invalidOption } from "../../request/option-values.js";

export interface Deployed {
  /** Ends with a slash. It may hold a password, so it is never printed. */
  url: string;
  /** The index is written, and nothing is fetched. */
  isOff?: true;
}

export function parseDeployed(value: unknown, name: string): Deployed | undefined {
  // A host's variable for the site's address is empty on a laptop.
  if (value === false || value === "") return undefined;
  const url = typeof value === "string" || value instanceof URL ? URL.parse(`${value}`) : null;
  if (!url || !/^https?:$/.test(url.protocol)) {
    const shown = typeof value === "string" ? withoutSecrets(value) : value;
    throw invalidOption(name, shown, `Use the live site's full address, such as "https://example.com/".`);
  }
  if (!url.pathname.endsWith("/")) url.pathname += "/";
  return { url: new URL("./", url).href };
}

/** `variable` is FIGURE_DEPLOYED. */
export function overriddenBy(variable: string | undefined, option: Deployed | undefined): Deployed | undefined {
  const written = variable?.trim();
  if (!written) return option;
  return written.toLowerCase() === "off"
    ? option && { ...option, isOff: true }
    : parseDeployed(written, "FIGURE_DEPLOYED");
}
