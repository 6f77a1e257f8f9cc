/** How this program was started: by the launcher, as a `deno compile` binary, or from source. */

import { statOf } from "./paths.ts";

interface Launch {
  /** The launcher's own file. */
  readonly executable: string;
  readonly argv0: string;
}

/** What launcher/main.zig sets for the runtime alone. */
const RUNTIME_VARIABLES = ["DENO_DIR", "DENO_DISABLE_NODE_SHIM", "DENO_NO_PACKAGE_JSON", "DENO_NO_UPDATE_CHECK"];

function takeVariable(name: string): string | undefined {
  const value = Deno.env.get(name);
  Deno.env.delete(name);
  return value;
}

/** Reads the launcher's variables and removes them, so that no child inherits them. */
function takeLaunch(): Launch | undefined {
  const executable = takeVariable("VIPERFXD_LAUNCHER");
  if (executable === undefined) return undefined;
  RUNTIME_VARIABLES.forEach(takeVariable);
  return { executable, argv0: takeVariable("VIPERFXD_ARGV0") ?? executable };
}

const launch = takeLaunch();

/** The one file that holds this whole program, or undefined when it runs from source. */
export function selfExecutable(): string | undefined {
  return launch?.executable ?? (Deno.build.standalone ? Deno.execPath() : undefined);
}

/**
 * Whether a worker can load the program's code. The launcher's cache may have been deleted since the start, and in
 * /var/tmp another user could then have put a file of the same name there.
 */
export function canLoadAgain(): boolean {
  if (!launch) return true;
  const [code, cache] = [import.meta.filename!, import.meta.dirname!.replace(/\/[^/]*$/, "")];
  return statOf(code) !== undefined && Deno.lstatSync(cache).uid === Deno.uid();
}

/** The start of a command line that runs this program again. */
export function selfCommand(): string[] {
  const executable = selfExecutable();
  if (executable !== undefined) return [executable];
  return [Deno.execPath(), "run", "-A", `${import.meta.dirname}/../../main.ts`];
}

/** `viper` when started through a link of that name, which asks for the old script's behaviour. */
export function invokedName(): "viper" | "viperfxd" {
  // Deno keeps argv[0] to itself, but the kernel has it.
  const argv0 = launch?.argv0 ?? Deno.readTextFileSync("/proc/self/cmdline").split("\0")[0];
  return argv0.split("/").at(-1) === "viper" ? "viper" : "viperfxd";
}
