/** Runs viperfxd, and other programs, as a user would. */

import { waitFor } from "./wait.ts";

export type Environment = Record<string, string>;

export interface Options {
  /** Added to an environment that holds nothing of the user's desktop. */
  env?: Environment;
  cwd?: string;
  stdin?: string | Uint8Array;
}

export interface Result {
  code: number;
  stdout: string;
  stderr: string;
}

/** What leads to the user's bus, sound server and settings. */
const DESKTOP = /^(DBUS_|PULSE_|PIPEWIRE_|XDG_(?!CACHE_HOME)|DISPLAY$|WAYLAND_DISPLAY$|INVOCATION_ID$|JOURNAL_STREAM$)/;

/**
 * The environment for a child. Unless `env` says otherwise, it finds no bus, no sound server, no settings and no
 * catalogue of headphones. It can never be left to download the real one.
 */
export function isolated(env: Environment = {}): Environment {
  const inherited = Object.entries(Deno.env.toObject()).filter(([name]) =>
    !DESKTOP.test(name) && !/_proxy$/i.test(name)
  );
  const nowhere = "/dev/null/viperfxd-test";
  return {
    ...Object.fromEntries(inherited),
    XDG_CONFIG_HOME: nowhere,
    XDG_RUNTIME_DIR: nowhere,
    XDG_STATE_HOME: nowhere,
    NO_COLOR: "1",
    ...env,
    VIPERFXD_AUTOEQ: env.VIPERFXD_AUTOEQ || nowhere,
  };
}

/** The built executable if `VIPERFXD_TEST_EXECUTABLE` names it, else the source. */
export function programCommand(): string[] {
  const executable = Deno.env.get("VIPERFXD_TEST_EXECUTABLE");
  if (executable) return [Deno.realPathSync(executable)];
  return [Deno.execPath(), "run", "-A", Deno.realPathSync(`${import.meta.dirname}/../../main.ts`)];
}

/** A child whose output so far can be read while it runs. Disposing ends it. */
export class Running implements AsyncDisposable {
  stdout = "";
  stderr = "";
  exited = false;
  readonly pid: number;
  /** Resolves when the child has exited and its output has ended. */
  readonly result: Promise<Result>;
  readonly #child: Deno.ChildProcess;

  constructor([command, ...args]: readonly string[], { env, cwd, stdin }: Options = {}) {
    this.#child = new Deno.Command(command, {
      args,
      cwd,
      env: isolated(env),
      clearEnv: true,
      stdin: stdin === undefined ? "null" : "piped",
      stdout: "piped",
      stderr: "piped",
    }).spawn();
    this.pid = this.#child.pid;
    this.result = Promise.all([
      this.#child.status.finally(() => this.exited = true),
      this.#collect("stdout"),
      this.#collect("stderr"),
      stdin === undefined ? undefined : this.#feed(stdin),
    ]).then(([{ code }]) => ({ code, stdout: this.stdout, stderr: this.stderr }));
  }

  async #collect(stream: "stdout" | "stderr"): Promise<void> {
    for await (const text of this.#child[stream].pipeThrough(new TextDecoderStream())) this[stream] += text;
  }

  async #feed(input: string | Uint8Array): Promise<void> {
    const bytes = typeof input === "string" ? new TextEncoder().encode(input) : input;
    // A child may exit without reading it all.
    await ReadableStream.from([bytes as Uint8Array<ArrayBuffer>]).pipeTo(this.#child.stdin).catch(() => {});
  }

  signal(signal: Deno.Signal): void {
    try {
      this.#child.kill(signal);
    } catch {
      // It has exited.
    }
  }

  /** Waits until standard output or standard error matches. */
  async printed(pattern: RegExp): Promise<void> {
    try {
      await waitFor(`${pattern} to be printed`, () => pattern.test(this.stdout) || pattern.test(this.stderr));
    } catch (cause) {
      throw new Error(`${pattern} is not in:\n${this.stdout}${this.stderr}`, { cause });
    }
  }

  async stop(signal: Deno.Signal = "SIGTERM"): Promise<Result> {
    this.signal(signal);
    this.signal("SIGCONT");
    const lastResort = setTimeout(() => this.signal("SIGKILL"), 20_000);
    try {
      return await this.result;
    } finally {
      clearTimeout(lastResort);
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.stop();
  }
}

/** Runs any command to its end. */
export function run(command: readonly string[], options?: Options): Promise<Result> {
  return new Running(command, options).result;
}

/** Runs viperfxd to its end. */
export function viperfxd(args: readonly string[], options?: Options): Promise<Result> {
  return spawnViperfxd(args, options).result;
}

export function spawnViperfxd(args: readonly string[], options?: Options): Running {
  return new Running([...programCommand(), ...args], options);
}
