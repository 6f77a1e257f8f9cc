/** The daemon's messages: to standard error, and to the file that the Qt client shows. */

import { stateFolder } from "../base/paths.ts";
import { printable } from "../base/text.ts";

const MAX_BYTES = 1 << 20;
const MAX_LINE_LENGTH = 4000;

/** The Qt client's folder first. Another user may have taken it, since it is in /tmp. */
function candidateFolders(): string[] {
  return [Deno.env.get("VIPERFXD_LOG_DIR") || "/tmp/viper4linux", stateFolder()];
}

/** Makes sure that `folder` is a real folder of this user's, in which nobody else can plant or swap a file. */
function claimFolder(folder: string): void {
  Deno.mkdirSync(folder, { recursive: true, mode: 0o700 });
  const { isDirectory, uid, mode } = Deno.lstatSync(folder);
  if (!isDirectory) throw new Error("it is a link, not a folder");
  if (uid !== Deno.uid()) throw new Error("it belongs to another user");
  if (mode! & 0o022) Deno.chmodSync(folder, mode! & 0o755); // The old script made it with the user's umask.
}

/** Keeps the last file as `.old`. Neither step follows a link, so no other file can be written through one. */
function startFile(path: string): Deno.FsFile {
  try {
    Deno.renameSync(path, `${path}.old`);
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
  }
  return Deno.openSync(path, { append: true, createNew: true, mode: 0o600 });
}

function timestamp(): string {
  const now = new Date();
  const two = (value: number): string => String(value).padStart(2, "0");
  const date = [now.getFullYear(), now.getMonth() + 1, now.getDate()].map(two).join("-");
  return `${date} ${[now.getHours(), now.getMinutes(), now.getSeconds()].map(two).join(":")}`;
}

function encodeLine(prefix: string, message: string): Uint8Array {
  return new TextEncoder().encode(
    `${prefix} ${message.slice(0, MAX_LINE_LENGTH).split("\n").map(printable).join("\n  ")}\n`,
  );
}

/** A closed terminal or a full disk must not end the sound. */
function attempt(action: () => void): void {
  try {
    action();
  } catch {
    // There is nowhere left to report it.
  }
}

export class Log implements Disposable {
  #folder?: string;
  #file?: Deno.FsFile;
  #bytes = 0;

  constructor() {
    const refusals = [];
    for (const folder of candidateFolders()) {
      try {
        this.#open(folder);
        break;
      } catch (error) {
        refusals.push(`not logging to ${folder}: ${(error as Error).message}`);
      }
    }
    refusals.forEach(this.write);
  }

  /** Undefined if no folder could be used. */
  get path(): string | undefined {
    return this.#folder && `${this.#folder}/viper.log`;
  }

  #open(folder: string): void {
    claimFolder(folder);
    const file = startFile(`${folder}/viper.log`);
    this.#file?.close();
    [this.#folder, this.#file, this.#bytes] = [folder, file, 0];
  }

  readonly write = (message: string): void => {
    attempt(() => Deno.stderr.writeSync(encodeLine("viperfxd:", message)));
    this.writeToFile(message);
  };

  writeToFile(message: string): void {
    attempt(() => {
      if (this.#bytes > MAX_BYTES) this.#open(this.#folder!);
      this.#bytes += this.#file?.writeSync(encodeLine(timestamp(), message)) ?? 0;
    });
  }

  [Symbol.dispose](): void {
    this.#file?.close();
    this.#file = undefined;
  }
}
