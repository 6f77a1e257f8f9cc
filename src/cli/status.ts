import type { Command } from "@commander-js/extra-typings";
import { Client, NotRunningError } from "../client/client.ts";
import { hintFor } from "../client/headphones.ts";
import { MAIN, MIC } from "../model/chains.ts";
import type { Status } from "../model/status.ts";
import { messageOf, UsageError } from "../base/errors.ts";
import { findParameter } from "../native/schema.ts";
import { invokedName } from "../base/self.ts";
import { columns, printJson, printLines, warn } from "../base/output.ts";
import { type ChainOption, chainOption } from "./parts/chain_option.ts";

const ACTIVITIES: Record<Status["activity"], string> = {
  waiting: "waiting for a sound server or device",
  idle: "idle, nothing is playing",
  playing: "playing",
};

const RECORDING: Record<Status["activity"], string> = {
  waiting: "waiting for the microphone",
  idle: "idle, the microphone is closed",
  playing: "recording",
};

function describeActivity({ chain, activity }: Status): string {
  if (chain?.split(":")[0] === MIC) return RECORDING[activity];
  return activity === "waiting" && chain?.startsWith("app:") ? "waiting for the application" : ACTIVITIES[activity];
}

export function describeDevice({ device, device_description: description, port }: Status): string {
  const name = description && description !== device ? `${description} (${device})` : device;
  return port ? `${name}, port ${port}` : name || "none";
}

function describeEffects({ enabled, speaker_mode, effects }: Status): string {
  if (!enabled) return "none: the master switch is off (`viperfxd set fx_enable=true` turns it on)";
  const titles = effects.map((effect) => `${findParameter(`${effect}_enable`)?.title ?? effect} (${effect})`);
  return (titles.join(", ") || "none but volume and limiter") + (speaker_mode ? "; speaker mode" : "");
}

function statusLines(status: Status): string[] {
  const ms = (value: number): string => `${value.toFixed(1)} ms`;
  const { rate, channels, effects_latency_ms, route_latency_ms, uncommitted, excluded, problems } = status;
  const hint = hintFor(status);
  return columns([
    ["Daemon:", `viperfxd ${status.version}, process ${status.pid}`],
    ...status.chain && status.chain !== MAIN ? [["Chain:", status.chain]] : [],
    ["Back end:", `${status.backend}, ${describeActivity(status)}`],
    ["Device:", describeDevice(status)],
    ["Rate:", rate ? `${rate} Hz, ${channels} channel${channels === 1 ? "" : "s"}` : "none until something plays"],
    ["Latency:", `${ms(status.latency_ms)} (effects ${ms(effects_latency_ms)}, route ${ms(route_latency_ms)})`],
    ...status.preset ? [["Preset:", status.preset + (status.preset_changed ? " (changed)" : "")]] : [],
    ["Effects:", describeEffects(status)],
    ...uncommitted.length > 0 ? [["Staged:", `${uncommitted.join(", ")} (heard after \`viperfxd commit\`)`]] : [],
    ...excluded.length > 0 ? [["Excluded:", excluded.join(", ")]] : [],
    ["DSP load:", `${status.load_percent.toFixed(2)}% of one core (${status.cpu})`],
    ["Dropouts:", String(status.dropouts)],
    ["Settings:", status.config_file],
    ["Log:", status.log_file || "standard error only"],
    ...problems.length > 0 ? problems.map((problem) => ["Problem:", problem]) : [["Problems:", "none"]],
    ...hint ? [["Hint:", hint]] : [],
  ]);
}

async function ask(chain?: string): Promise<Status> {
  await using client = new Client(chain);
  client.connection.timeoutMs = 10_000;
  return client.status();
}

/** The first line is the old script's. So is the exit status of 0 in every state, when this is run as `viper`. */
async function status({ json, chain }: { json?: boolean } & ChainOption): Promise<void> {
  try {
    const found = await ask(chain);
    if (json) printJson({ state: "running", running: true, ...found });
    else printLines(["[RUNNING]", ...statusLines(found)]);
  } catch (error) {
    if (error instanceof UsageError) throw error;
    const state = error instanceof NotRunningError ? "stopped" : "error";
    if (json) printJson({ state, running: false, problems: [messageOf(error)] });
    else printLines([`[${state.toUpperCase()}]`]);
    warn(messageOf(error));
    if (invokedName() !== "viper") Deno.exitCode = 1;
  }
}

export function addStatusCommand(program: Command): void {
  program.command("status")
    .description("show the output, the active effects, the load and any problem")
    .addOption(chainOption())
    .option("--json", "print one JSON object")
    .action(status);
}
