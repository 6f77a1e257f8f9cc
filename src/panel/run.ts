/** One run of the panel: from its server's start, through a window or a browser, to the closing of its last page. */

import { printLines, warn } from "../base/output.ts";
import { loadAssets } from "./assets.ts";
import { followColourScheme } from "./colour_scheme.ts";
import { windowProcess } from "./run_self.ts";
import { PanelServer } from "./server.ts";

/** For a browser that has been asked to open the page. */
const BROWSER_TIMEOUT_MS = 120_000;

const ENDING_SIGNALS: readonly Deno.Signal[] = ["SIGINT", "SIGTERM", "SIGHUP"];

export function interrupted(): Promise<void> {
  return new Promise((resolve) => ENDING_SIGNALS.forEach((signal) => Deno.addSignalListener(signal, resolve)));
}

/** Resolves when the window has closed, to whether it worked. The address is in no command line. */
async function runWindow(window: Deno.ChildProcess, address: string): Promise<boolean> {
  const input = window.stdin.getWriter();
  const tell = (line: string) => input.write(new TextEncoder().encode(`${line}\n`)).catch(() => {});
  tell(address);
  await using _scheme = followColourScheme(tell);
  const { success, signal } = await window.status;
  return success || ENDING_SIGNALS.includes(signal!);
}

async function openBrowser(address: string): Promise<boolean> {
  try {
    const options = { stdin: "null", stdout: "null", stderr: "null", detached: true } as const;
    return (await new Deno.Command("xdg-open", { args: [address], ...options }).spawn().status).success;
  } catch {
    return false;
  }
}

/** Resolves only once a window of our own has been closed. */
async function show(server: PanelServer, window: Deno.ChildProcess): Promise<void> {
  if (await runWindow(window, server.newAddress({ ownWindow: true }))) return;
  const address = server.newAddress();
  server.awaitPage(BROWSER_TIMEOUT_MS);
  if (!await openBrowser(address)) {
    warn("neither WebKitGTK nor a browser could be started; open this address in a browser");
    printLines([address]);
  }
  await server.ended;
}

export async function runPanel({ open }: { open: boolean }): Promise<void> {
  const window = open ? windowProcess() : undefined;
  await using server = new PanelServer(await loadAssets());
  const endings = [server.ended, interrupted()];
  if (window) endings.push(show(server, window));
  else printLines([server.newAddress()]);
  await Promise.race(endings);
}
