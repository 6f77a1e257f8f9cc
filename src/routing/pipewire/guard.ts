/**
 * A player's target outlives whoever wrote it, and one that names a sink that has gone means the default output. So
 * while we have moved a player that belongs elsewhere, a shell waits on a pipe from us, and moves it back if we die.
 */

/** The values to give a player's `target.object` and then its `target.node`. Without the first, all keys are removed. */
export interface Undo {
  player: number;
  object?: number;
  node?: number;
}

// A service manager sends TERM to what is left of a dead service. Each line replaces the one before. The last two
// commands make WirePlumber look again, which the removal of all keys does not.
const SCRIPT = `
trap '' HUP INT TERM
while read -r line; do last=$line; done
[ "$last" ] || exit
for undo in $last; do
  IFS=,; set -- $undo
  if [ "$2" ]; then pw-metadata -- "$1" target.object "$2" Spa:Id; else pw-metadata -d "$1"; fi
  if [ "$3" ]; then pw-metadata -- "$1" target.node "$3" Spa:Id; fi
done
pw-metadata 0 target.node 0
pw-metadata -d 0 target.node`;

export class Guard {
  #shell?: { process: Deno.ChildProcess; pipe: WritableStreamDefaultWriter<Uint8Array> };
  #line = "";

  /** With nothing to undo, the shell ends. */
  async set(undos: readonly Undo[]): Promise<void> {
    const line = undos.map(({ player, object, node }) => [player, object, node].join()).join(" ");
    if (line === this.#line) return;
    this.#line = line;
    const { process, pipe } = this.#shell ??= startShell();
    // These fail if someone has killed the shell.
    const written = pipe.write(new TextEncoder().encode(`${line}\n`)).catch(() => {});
    if (line) return await written;
    this.#shell = undefined;
    await pipe.close().catch(() => {});
    await process.status;
  }
}

function startShell(): { process: Deno.ChildProcess; pipe: WritableStreamDefaultWriter<Uint8Array> } {
  const process = new Deno.Command("/bin/sh", {
    args: ["-c", SCRIPT, "target-guard"],
    cwd: "/",
    detached: true,
    stdin: "piped",
    stdout: "null",
    stderr: "null",
  }).spawn();
  return { process, pipe: process.stdin.getWriter() };
}
