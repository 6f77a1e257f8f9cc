/** The command line: its commands, and the one place where an error becomes a message and an exit status. */

import { Command, CommanderError } from "@commander-js/extra-typings";
import { messageOf, UsageError } from "../errors.ts";
import { VERSION } from "../version.ts";
import { addCompletionsCommand } from "./completions.ts";
import { addExcludeCommand } from "./exclude.ts";
import { addInstallCommands } from "./install.ts";
import { addPresetCommand } from "./preset.ts";
import { addResponseCommand } from "./response.ts";
import { addRenderCommand } from "./render.ts";
import { addLifeCycleCommands, addServeCommand } from "./serve.ts";
import { addSettingsCommands } from "./settings.ts";
import { addStatusCommands } from "./status.ts";
import { addToneCommand } from "./tone.ts";

function createProgram(): Command {
  // Subcommands inherit these settings, so they come first.
  const program = new Command("viperfxd")
    .description("System-wide audio effects for Linux.")
    .version(VERSION)
    .exitOverride()
    .showHelpAfterError("(add --help to see the usage)");
  addServeCommand(program);
  addLifeCycleCommands(program);
  addStatusCommands(program);
  addSettingsCommands(program);
  addToneCommand(program);
  addPresetCommand(program);
  addResponseCommand(program);
  addExcludeCommand(program);
  addRenderCommand(program);
  addInstallCommands(program);
  addCompletionsCommand(program);
  return program;
}

/** Returns the exit status: 0 done, 1 failed, 2 wrong usage. A command may also set `Deno.exitCode`. */
export async function run(args: readonly string[]): Promise<number> {
  try {
    await createProgram().parseAsync(args, { from: "user" });
    return Deno.exitCode;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2; // It has printed its own message.
    console.error(`viperfxd: ${messageOf(error)}`);
    return error instanceof UsageError ? 2 : 1;
  }
}
