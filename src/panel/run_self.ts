/** Commands of ours in a process of their own, so that slow work never holds up the controls. */

import { selfCommand } from "../base/self.ts";

export function selfWith(args: readonly string[], options: Deno.CommandOptions = {}): Deno.Command {
  const [command, ...first] = selfCommand();
  return new Deno.Command(command, { args: [...first, ...args], stdin: "null", ...options });
}

export function messageIn(stderr: string): string {
  return stderr.replace(/^viperfxd: /gm, "").trim();
}

/** Returns what it printed. With `mayFail`, any output counts as success. */
export async function runSelf(args: readonly string[], { mayFail = false } = {}): Promise<string> {
  const { success, code, stdout, stderr } = await selfWith(args).output();
  const [output, message] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
  if (success || (mayFail && output)) return output;
  throw new Error(messageIn(message) || `\`viperfxd ${args[0]}\` ended with status ${code}`);
}

let window: Deno.ChildProcess | undefined;

/** The process of the panel's window. The first call starts it. */
export function windowProcess(): Deno.ChildProcess {
  return window ??= selfWith(["panel-window"], { stdin: "piped", stdout: "null" }).spawn();
}
