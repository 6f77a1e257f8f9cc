/** The page's end of src/panel/protocol.ts. */

import type { Actions, Notice, Topic } from "../../protocol.ts";

export interface Listener {
  onStale(topic: Topic): void;
  /** For a failure that no call is waiting for. */
  onError(message: string): void;
  onClose(): void;
}

let key = "";
let socket: WebSocket;
let lastId = 0;
const awaited = new Map<number, { resolve(result: unknown): void; reject(error: Error): void }>();

function send(method: string, path: string, secret: string, body?: Blob): Promise<Response> {
  return fetch(path, { method, body, headers: { authorization: `Bearer ${secret}` } });
}

/** Storage is by port, so only this run's pages see the key. A browser may forbid it: then a reload is locked out. */
function stored(value?: string): string | undefined {
  try {
    if (value) localStorage.setItem("key", value);
    return localStorage.getItem("key") ?? undefined;
  } catch {
    return undefined;
  }
}

async function obtainKey(): Promise<string | undefined> {
  const ticket = /^#([0-9a-f]{48})$/.exec(location.hash)?.[1];
  if (ticket) history.replaceState(null, "", "/");
  for (const secret of [stored(), ticket]) {
    const response = secret && await send("POST", "/key", secret);
    if (response && response.ok) return await response.text();
  }
}

/** Resolves to false if this browser is not admitted. */
export async function connect({ onStale, onError, onClose }: Listener): Promise<boolean> {
  key = await obtainKey() ?? "";
  if (!key) return false;
  stored(key);
  socket = new WebSocket(`ws://${location.host}/socket`, key);
  socket.onclose = onClose;
  socket.onmessage = ({ data }) => {
    const notice: Notice = JSON.parse(data);
    if ("stale" in notice) return onStale(notice.stale);
    const call = awaited.get(notice.id);
    awaited.delete(notice.id);
    if (notice.error === undefined) call?.resolve(notice.result);
    else if (call) call.reject(new Error(notice.error));
    else onError(notice.error);
  };
  await new Promise((resolve) => socket.onopen = resolve);
  return true;
}

export function ask<Name extends keyof Actions>(
  action: Name,
  ...args: Parameters<Actions[Name]>
): Promise<ReturnType<Actions[Name]>> {
  return new Promise((resolve, reject) => {
    awaited.set(++lastId, { resolve, reject });
    socket.send(JSON.stringify({ id: lastId, action, args }));
  });
}

/** Returns the name of their batch. */
export async function upload(files: readonly File[]): Promise<string> {
  const batch = crypto.randomUUID();
  for (const file of files) {
    const response = await send("PUT", `/uploads/${batch}/${encodeURIComponent(file.name)}`, key, file).catch(() => {
      throw new Error(`cannot take in "${file.name}"; choose files of up to 1 GiB, and put a folder into a zip first`);
    });
    if (!response.ok) throw new Error(await response.text());
  }
  return batch;
}
