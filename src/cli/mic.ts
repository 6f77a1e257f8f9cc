/** The microphone's switch: through the daemon if it is running, and otherwise in the file that it will read. */

import type { Command } from "@commander-js/extra-typings";
import { UsageError } from "../base/errors.ts";
import { printLines, warn } from "../base/output.ts";
import { NOT_RUNNING } from "../client/chain_settings.ts";
import { Client } from "../client/client.ts";
import { MIC } from "../model/chains.ts";
import { loadConfig, saveMic } from "../store/config.ts";
import { describeDevice } from "./status.ts";

const MAX_SECONDS = 60;

function describe(on: boolean, client?: Client): void {
  if (!on) return printLines(["The microphone's effects are off"]);
  if (!client) {
    printLines(["The microphone's effects are on"]);
    return warn(NOT_RUNNING);
  }
  const status = client.status();
  const place = status.device ? ` for ${describeDevice(status)}` : "";
  printLines([`The microphone's effects are on${place}, with the preset ${status.preset}`]);
  status.problems.forEach(warn);
}

async function show(): Promise<void> {
  await using client = await Client.ifRunning(MIC);
  describe(client?.micIsOn() ?? loadConfig().mic, client);
}

async function turn(on: boolean): Promise<void> {
  await using client = await Client.ifRunning(MIC);
  if (client) client.setMic(on);
  else saveMic(on);
  describe(on, client);
}

async function test({ seconds }: { seconds: string }): Promise<void> {
  const length = Number(seconds);
  if (!(length >= 1 && length <= MAX_SECONDS)) {
    throw new UsageError(`the length is "${seconds}"; use 1 to ${MAX_SECONDS} seconds`);
  }
  await (await import("../client/mic_trial.ts")).tryMicrophone(length, (step) => printLines([step]));
}

const HELP = `
Examples:
  viperfxd mic on
  viperfxd preset load voice-recording --chain mic
  viperfxd set --chain mic denoise_strength=80`;

export function addMicCommand(program: Command): void {
  const mic = program.command("mic").description("give applications a clean voice from the microphone")
    .addHelpText("after", HELP);
  mic.command("status", { isDefault: true }).description("tell whether the microphone's effects are on").action(show);
  mic.command("on")
    .description("put the chain mic between the default microphone and the applications that record it")
    .action(() => turn(true));
  mic.command("off").description("leave every recording alone").action(() => turn(false));
  mic.command("test")
    .description("record a few seconds and play them back, raw and then cleaned; nothing is kept")
    .option("--seconds <seconds>", "how long to record", "5")
    .action(test);
}
