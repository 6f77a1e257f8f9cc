/**
 * A PulseAudio module outlives the client that loaded it, and players on a sink that nobody reads would hang. So a
 * shell waits on a pipe from us. If the pipe closes without a word, as it does on `kill -9`, it runs this program once
 * more, to give the players back by the ledger that we keep in a folder.
 */

import { fileNameOf, folderOf } from "../../base/paths.ts";
import { selfCommand } from "../../base/self.ts";
import type { SinkInfo } from "../../native/pulse.ts";
import type { Choice } from "./choices.ts";

const PREFIX = "viperfxd-";
const LEDGER = "players.json";
/** The properties that tell whose a sink is. */
const OWNER = "viperfxd.pid", FOLDER = "viperfxd.folder";

// A service manager sends TERM to what is left of a dead service. Should the program be gone, pactl removes the sinks.
// They are found by their arguments, because after a restart of the server their numbers may be others'.
const SCRIPT = `
trap '' HUP INT TERM
read -r _ && exit
folder=$1
shift
"$@" "$folder" || pactl list short modules | while read -r number _ arguments; do
  case $arguments in *"\${folder##*/}"*) pactl unload-module "$number";; esac
done
rm -rf -- "$folder"`;

/** The streams to give back: the players, then the recorders. */
export type Ledger = [number, Choice][][];

/** Text as one value in a module's arguments. */
export function quoted(text: string): string {
  return `"${text.replace(/["\\]/g, "\\$&")}"`;
}

/** The `sink_properties` or `source_properties` of one that is to go with the folder's owner. */
export function ownProperties(folder: string, description: string): string {
  // The server takes escapes off at each of two levels, and not alike, so the text has none.
  const text = description.replace(/["'\\]/g, "");
  return `"device.description='${text}' ${OWNER}=${Deno.pid} ${FOLDER}=${fileNameOf(folder)}"`;
}

export function belongsTo({ props }: SinkInfo, folder: string): boolean {
  return props[FOLDER] === fileNameOf(folder);
}

/** A sink that a viperfxd left behind, or that we did when a connection broke. */
export function isAbandoned({ props }: SinkInfo): boolean {
  if (props[OWNER] === undefined) return false;
  const owner = Number(props[OWNER]);
  try {
    Deno.readLinkSync(`/proc/${owner}/exe`);
    return owner === Deno.pid;
  } catch {
    return true;
  }
}

/** The folder that a sink of ours had its pipe in. */
export function folderOfSink(sink: SinkInfo): string | undefined {
  const folder = folderOf(sink.props["device.string"] ?? "");
  return fileNameOf(folder).startsWith(PREFIX) && belongsTo(sink, folder) ? folder : undefined;
}

/** Runs `work` on a folder's ledger, which is then removed. A guard and a new daemon take turns at it. */
export async function settleLedger(folder: string, work: (ledger: Ledger) => Promise<void>): Promise<void> {
  using lock = await Deno.open(folder).catch(() => undefined);
  await lock?.lock(true);
  await work(await Deno.readTextFile(`${folder}/${LEDGER}`).then(JSON.parse).catch(() => []));
  for (const path of [`${folder}/${LEDGER}`, folder]) await Deno.remove(path).catch(() => {});
}

export class Guard {
  readonly folder = Deno.makeTempDirSync({ dir: Deno.env.get("XDG_RUNTIME_DIR") || undefined, prefix: PREFIX });
  readonly #shell = new Deno.Command("/bin/sh", {
    args: ["-c", SCRIPT, "sink-guard", this.folder, ...selfCommand(), "give-back"],
    cwd: "/",
    detached: true,
    stdin: "piped",
    stdout: "null",
    stderr: "null",
  }).spawn();
  #written = "[[],[]]";

  constructor() {
    this.#shell.unref();
  }

  record(ledger: Ledger): void {
    const text = JSON.stringify(ledger);
    if (text === this.#written) return;
    try {
      Deno.writeTextFileSync(`${this.folder}/draft`, text);
      Deno.renameSync(`${this.folder}/draft`, `${this.folder}/${LEDGER}`);
      this.#written = text;
    } catch {
      // A full disk must not stop the sound. After a crash the players would go to the default output.
    }
  }

  /** Leaves the rest to the guard, which may have to wait for a server that hangs. */
  async trigger(): Promise<void> {
    await this.#shell.stdin.close();
  }

  /** Ends the guard, once the sinks are gone. */
  async dismiss(): Promise<void> {
    await Deno.remove(this.folder, { recursive: true }).catch(() => {});
    this.#shell.ref();
    // The write fails if someone has killed the guard.
    await ReadableStream.from([new TextEncoder().encode("\n")]).pipeTo(this.#shell.stdin).catch(() => {});
    await this.#shell.status;
  }
}
