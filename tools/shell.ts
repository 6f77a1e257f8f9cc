/** What the development scripts share. They run from the top folder, as `deno task` starts them. */

export const ZIG = "node_modules/.bin/zig";

/** Runs a command on this terminal and tells whether it succeeded. */
export async function succeeds([command, ...args]: string[], env: Record<string, string> = {}): Promise<boolean> {
  return (await new Deno.Command(command, { args, env }).spawn().status).success;
}

/** Runs a command on this terminal; a failure throws. */
export async function run(command: string[]): Promise<void> {
  if (!await succeeds(command)) throw new Error(`${command.join(" ")} failed`);
}

/** Returns a command's standard output; a failure throws, with its standard error as the message. */
export async function capture([command, ...args]: string[], options: Deno.CommandOptions = {}): Promise<string> {
  const result = await new Deno.Command(command, { args, ...options }).output();
  const decoder = new TextDecoder();
  if (!result.success) throw new Error(`${command} failed: ${decoder.decode(result.stderr).trim()}`);
  return decoder.decode(result.stdout);
}

/** Runs a script's work, and ends with a message instead of a stack trace if it throws. */
export async function script(work: () => Promise<void> | void): Promise<void> {
  try {
    await work();
  } catch (error) {
    console.error(`task: ${(error as Error).message}`);
    Deno.exit(1);
  }
}
