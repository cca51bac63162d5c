import { setMaxListeners } from "node:events";
import { writeFile } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { digest } from "../../common/digest.js";
import { FigureError, messageOf } from "../../common/errors.js";
import { checkBytes } from "../../common/limits.js";
import { percentDecoded } from "../../common/url.js";
import type { HttpOptions, RemoteRecord } from "../../worker/protocol.js";
import { classified, HostDown, isTransient, Refused, TRY_LATER } from "./failures.js";
import { fetchByHop, type Response } from "./transport.js";

export interface HttpResult<Body> extends Pick<RemoteRecord, "etag" | "lastModified" | "from"> {
  /** There is no body if the server confirmed the cached copy. */
  body?: Body;
  /** The message had no length, so a broken connection would have looked like its end. */
  mayBeCut: boolean;
}

/** The default number of concurrent downloads. */
export const DOWNLOADS = 8;

const BACKOFF = [200, 600, 1800];
const LONGEST_WAIT = 10e3;

/** undici can retry too, but only a request: here an attempt also covers reading the body and judging it. */
export async function withRetries<T>(
  timeout: number,
  stop: AbortSignal,
  attempt: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  for (let tries = 0; ; tries++) {
    const timer = new AbortController();
    const expire = (): void =>
      timer.abort(new DOMException(`The download timed out after ${timeout} ms.`, "TimeoutError"));
    const running = setTimeout(expire, Math.min(timeout, 2 ** 31 - 1));
    // Under AbortSignal.any, Node would keep every request for as long as `stop` lives.
    const abort = (): void => timer.abort(stop.reason);
    setMaxListeners(0, stop);
    stop.addEventListener("abort", abort);
    if (stop.aborted) abort();
    try {
      return await attempt(timer.signal).finally(() => {
        clearTimeout(running);
        stop.removeEventListener("abort", abort);
      });
    } catch (error) {
      const failure = classified(error);
      const backoff = BACKOFF[tries];
      if (!(failure instanceof HostDown) || failure.retryAfter === undefined || !backoff) throw failure;
      await sleep(Math.min(LONGEST_WAIT, Math.max(backoff, failure.retryAfter)), undefined, { signal: stop });
    }
  }
}

export async function get<Body>(
  options: HttpOptions,
  known: RemoteRecord | undefined,
  signal: AbortSignal,
  read: (chunks: AsyncIterable<Uint8Array>) => Promise<Body>,
): Promise<HttpResult<Body>> {
  const url = new URL(options.url);
  let trusted = new Headers(options.headers);
  if ((url.username || url.password) && !trusted.has("authorization")) {
    const credentials = Buffer.from(percentDecoded(`${url.username}:${url.password}`));
    trusted.set("authorization", `Basic ${credentials.toString("base64")}`);
  }
  url.username = "";
  url.password = "";
  let from = "";
  let validators: Record<string, string> = {};
  const response = await fetchByHop(url, options.allow, signal, (hop) => {
    if (hop.origin !== url.origin) trusted = new Headers();
    validators = validatorsFor(digest(hop.href), from === "", known);
    from = digest(hop.href);
    return { "user-agent": "eleventy-plugin-figure", ...validators, ...Object.fromEntries(trusted) };
  });
  try {
    const { headers, status } = response;
    const etag = headers.get("etag") ?? undefined;
    const lastModified = headers.get("last-modified") ?? undefined;
    const mayBeCut = !headers.has("content-length") && !headers.has("transfer-encoding");
    if (status !== 304 || !known || Object.keys(validators).length === 0)
      return { body: await read(bodyOf(response, options.maxBytes)), etag, lastModified, from, mayBeCut };
    // A 304 speaks for the stored copy only if it names that copy (RFC 9111, 4.3.4).
    const differs = (sent?: string, stored?: string): boolean =>
      Boolean(sent && stored && opaque(sent) !== opaque(stored));
    if (etag && known.etag ? differs(etag, known.etag) : differs(lastModified, known.lastModified))
      return await get(options, undefined, signal, read);
    return { etag: etag ?? known.etag, lastModified: lastModified ?? known.lastModified, from, mayBeCut };
  } finally {
    if (!response.bodyUsed) await response.body?.cancel();
  }
}

function opaque(validator: string): string {
  return validator.replace(/^W\//, "");
}

/** Validators belong to the address that gave them (RFC 9110, 8.8.1), which a redirect may no longer lead to. */
function validatorsFor(address: string, isFirst: boolean, known: RemoteRecord | undefined): Record<string, string> {
  if (!known || (known.from ? known.from !== address : !isFirst)) return {};
  return {
    ...(known.etag && { "if-none-match": known.etag }),
    // A date is true of any older file, so it needs a record that says where it came from.
    ...(known.lastModified && known.from && { "if-modified-since": known.lastModified }),
  };
}

async function* bodyOf(response: Response, maxBytes: number): AsyncGenerator<Uint8Array> {
  const { status, headers } = response;
  const problem = `The server answered ${status}${status === 404 ? " (not found)" : ""}.`;
  if (isTransient(status)) {
    const after = headers.get("retry-after") ?? "0";
    throw new HostDown(
      problem,
      TRY_LATER,
      (/^\d+$/.test(after) ? Number(after) * 1000 : Date.parse(after) - Date.now()) || 0,
    );
  }
  // No range was asked for, so a 206 is a part that passes for the whole.
  if (!response.ok || status === 206) throw new Refused(status, problem);

  // A compressed body's length says nothing of the file's, and for a small file is the greater.
  if (!headers.has("content-encoding")) checkBytes(Number(headers.get("content-length")), maxBytes, "remote.maxBytes");
  let size = 0;
  for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
    size += chunk.length;
    checkBytes(size, maxBytes, "remote.maxBytes");
    yield chunk;
  }
}

export async function whole(chunks: AsyncIterable<Uint8Array>): Promise<Buffer> {
  const all: Uint8Array[] = [];
  for await (const chunk of chunks) all.push(chunk);
  return Buffer.concat(all);
}

/** For a body that may be too large to hold. */
export async function saved(chunks: AsyncIterable<Uint8Array>, file: string): Promise<string> {
  try {
    await writeFile(file, chunks);
    return file;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).syscall !== "write") throw error;
    throw new FigureError(
      "write-failed",
      `The download cannot be saved (${messageOf(error)}).`,
      "Free some disk space.",
    );
  }
}
