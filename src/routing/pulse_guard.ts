/**
 * A PulseAudio module outlives the client that loaded it, and players on a sink that nobody reads would hang. So a
 * shell waits on a pipe from us, and unloads the module if the pipe closes without a word, as it does on `kill -9`.
 */

// A service manager sends TERM to what is left of a dead service. The module is found by its arguments, because after
// a restart of the server its number may be another's.
const SCRIPT = `
trap '' HUP INT TERM
read -r _ && exit
pactl list short modules | while read -r number _ arguments; do
  case $arguments in *"$1"*) pactl unload-module "$number";; esac
done`;

export class Guard {
  readonly #shell: Deno.ChildProcess;

  /** `mark` is text that the module's arguments hold, and no other module's. */
  constructor(mark: string) {
    this.#shell = new Deno.Command("/bin/sh", {
      args: ["-c", SCRIPT, "sink-guard", mark],
      cwd: "/",
      detached: true,
      stdin: "piped",
      stdout: "null",
      stderr: "null",
    }).spawn();
    this.#shell.unref();
  }

  /** Leaves the unloading to the guard, which may have to wait for a server that hangs. */
  async trigger(): Promise<void> {
    await this.#shell.stdin.close();
  }

  /** Ends the guard, once the module is gone. */
  async dismiss(): Promise<void> {
    this.#shell.ref();
    // The write fails if someone has killed the guard.
    await ReadableStream.from([new TextEncoder().encode("\n")]).pipeTo(this.#shell.stdin).catch(() => {});
    await this.#shell.status;
  }
}

/** What keeps the guard from doing its work, if anything does. */
export function guardProblem(): string | undefined {
  const found = (Deno.env.get("PATH") ?? "/usr/bin:/bin").split(":").some((folder) => {
    try {
      return Deno.statSync(`${folder}/pactl`).isFile;
    } catch {
      return false;
    }
  });
  if (!found) return "pactl is missing, so a crash would leave players silent: install pulseaudio-utils";
}
