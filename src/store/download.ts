/** The one place where the program uses the network. Deno's `fetch` follows the usual proxy variables. */

import { messageOf } from "../base/errors.ts";
import { tooLarge } from "../base/files.ts";
import { VERSION } from "../base/version.ts";

const MAX_REDIRECTS = 5;
const REDIRECTS = [301, 302, 303, 307, 308];

export interface Patience {
  /** The longest wait for the next bytes. */
  readonly silenceMs: number;
  readonly totalMs: number;
}

const PATIENCE: Patience = { silenceMs: 10_000, totalMs: 60_000 };

/** For messages and files: without a password or a query, which may hold one. */
export function publicForm(url: URL): string {
  return url.origin + url.pathname;
}

/** The whole body, of at most `maxBytes` once unpacked. Throws with the address and the cause. */
export async function download(url: URL, maxBytes: number, { silenceMs, totalMs } = PATIENCE): Promise<Uint8Array> {
  const abort = new AbortController();
  const giveUp = (afterMs: number, why: string): ReturnType<typeof setTimeout> =>
    setTimeout(() => abort.abort(new Error(`${why} ${afterMs / 1000} s`)), afterMs);
  const deadline = giveUp(totalMs, "it took longer than");
  let silence = giveUp(silenceMs, "no answer came for");
  try {
    const chunks: Uint8Array[] = [];
    let length = 0;
    for await (const chunk of (await follow(url, abort.signal)).body ?? []) {
      if ((length += chunk.length) > maxBytes) throw new Error(tooLarge(maxBytes));
      chunks.push(chunk);
      clearTimeout(silence);
      silence = giveUp(silenceMs, "no more came for");
    }
    return await new Blob(chunks as BlobPart[]).bytes();
  } catch (cause) {
    throw new Error(`cannot download ${publicForm(url)}: ${reasonOf(cause)}`, { cause });
  } finally {
    clearTimeout(deadline);
    clearTimeout(silence);
    abort.abort();
  }
}

async function follow(url: URL, signal: AbortSignal): Promise<Response> {
  for (let followed = 0;; followed++) {
    const response = await fetch(url, { signal, redirect: "manual", headers: { "User-Agent": `viperfxd/${VERSION}` } });
    if (response.status === 200) return response;
    await response.body?.cancel();
    const location = REDIRECTS.includes(response.status) && response.headers.get("Location");
    if (!location) throw new Error(`the server answered ${response.status} ${response.statusText}`.trim());
    if (followed === MAX_REDIRECTS) throw new Error(`it redirects more than ${MAX_REDIRECTS} times`);
    const next = URL.parse(location, url);
    if (!next || ![url.protocol, "https:"].includes(next.protocol)) {
      throw new Error("it redirects to an address that is malformed or less secure");
    }
    url = next;
  }
}

/** Deno wraps the system's reason in those of each layer above it, and repeats the address. */
function reasonOf(error: unknown): string {
  while (error instanceof TypeError && error.cause) error = error.cause;
  return messageOf(error).replace(
    /^error sending request.*? for \S+(?: \(\S+\))?: |^error sending request for url \(\S+\): /,
    "",
  )
    .replace(/client error \(\w+\): |tcp connect error: | \(os error \d+\)/g, "");
}
