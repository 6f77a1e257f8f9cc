/** The command line: its commands, and the one place where an error becomes a message and an exit status. */

import { Command, CommanderError } from "@commander-js/extra-typings";
import { messageOf, UsageError } from "../base/errors.ts";
import { VERSION } from "../base/version.ts";
import { addChainsCommand } from "./chains.ts";
import { addCompletionsCommand } from "./completions.ts";
import { addDescribeCommand } from "./describe.ts";
import { addDoctorCommand } from "./doctor.ts";
import { addEqCommand } from "./eq.ts";
import { addExcludeCommand } from "./exclude.ts";
import { addGetCommand } from "./get.ts";
import { addGiveBackCommand } from "./give_back.ts";
import { addHeadphonesCommand } from "./headphones.ts";
import { addInstallCommands } from "./install.ts";
import { addMicCommand } from "./mic.ts";
import { addManCommand } from "./man.ts";
import { addPanelCommand } from "./panel.ts";
import { addPresetCommand } from "./preset.ts";
import { addResponseCommand } from "./response.ts";
import { addRenderCommand } from "./render.ts";
import { addServeCommand } from "./serve.ts";
import { addCommitCommand, addSetCommand } from "./set.ts";
import { addLifeCycleCommands } from "./start.ts";
import { addStatusCommand } from "./status.ts";
import { addToneCommand } from "./tone.ts";
import { addTrayCommand } from "./tray.ts";
import { addWatchCommand } from "./watch.ts";

export function createProgram(): Command {
  // Subcommands inherit these settings, so they come first.
  const program = new Command("viperfxd")
    .description("System-wide audio effects for Linux.")
    .version(VERSION)
    .exitOverride()
    .showHelpAfterError("(add --help to see the usage)");
  addPanelCommand(program);
  addTrayCommand(program);
  addServeCommand(program);
  addLifeCycleCommands(program);
  addStatusCommand(program);
  addChainsCommand(program);
  addWatchCommand(program);
  addDoctorCommand(program);
  addGetCommand(program);
  addSetCommand(program);
  addCommitCommand(program);
  addDescribeCommand(program);
  addToneCommand(program);
  addPresetCommand(program);
  addEqCommand(program);
  addHeadphonesCommand(program);
  addMicCommand(program);
  addResponseCommand(program);
  addExcludeCommand(program);
  addRenderCommand(program);
  addInstallCommands(program);
  addCompletionsCommand(program);
  addManCommand(program);
  addGiveBackCommand(program);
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
