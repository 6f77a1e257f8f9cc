/** `viperfxd preset bind` and `unbind`: through the daemon if one runs, so that the binding holds when they return. */

import type { Command } from "@commander-js/extra-typings";
import { UsageError } from "../base/errors.ts";
import { printLines, warn } from "../base/output.ts";
import { shown } from "../base/text.ts";
import { Client } from "../client/client.ts";
import { bindingFor, chainId, type Target } from "../model/chains.ts";
import { outputOf } from "../model/places.ts";
import { loadConfig } from "../store/config.ts";
import { PresetStore } from "../store/presets.ts";

interface TargetOptions {
  port?: string;
  app?: string;
  mic?: boolean;
}

/** Without a device, it is the one in use, if `client` can tell. A microphone's exact name needs no `--mic`. */
function targetOf(device: string | undefined, { port, app, mic }: TargetOptions, client?: Client): Target | undefined {
  if (app !== undefined) {
    if (device === undefined && port === undefined && !mic) return { application: app };
    throw new UsageError("an application has its preset on every device; give --app or a device, not both");
  }
  const isAmong = (kind: "Microphones" | "Devices") => client?.devices(kind).some(({ name }) => name === device);
  if (!mic && !(isAmong("Microphones") && !isAmong("Devices"))) {
    return device === undefined ? undefined : { device, port: port || undefined };
  }
  if (port !== undefined) throw new UsageError("a microphone has one preset for all its ports; leave --port out");
  const microphone = device ?? client?.devices("Microphones").find(({ inUse }) => inUse)?.name;
  if (microphone) return { microphone };
  throw new UsageError("name the microphone, since none is in use; `pactl list short sources` shows them");
}

function describe({ application, device, microphone, port }: Target): string {
  if (application !== undefined) return `the application ${shown(application)}`;
  if (microphone !== undefined) return `the microphone ${shown(microphone)}`;
  return port ? `${shown(device!)}, port ${shown(port)}` : shown(device!);
}

function listBindings(store: PresetStore): void {
  const warnings: string[] = [];
  const bindings = store.bindings(warnings);
  printLines(bindings.map((binding) => `${describe(binding)} loads ${shown(binding.preset)}`));
  warnings.forEach(warn);
  if (bindings.length === 0) warn("no preset is bound; use `viperfxd preset bind PRESET DEVICE`");
}

async function bind(name: string | undefined, device: string | undefined, options: TargetOptions): Promise<void> {
  const store = new PresetStore();
  if (name === undefined) {
    if (options.app === undefined) return listBindings(store);
    throw new UsageError("name the preset too, as in `viperfxd preset bind night --app mpv`");
  }
  await using client = await Client.ifRunning();
  const output = client && outputOf(client.status());
  const target = targetOf(device, options, client) ?? targetOf(output?.name, options);
  if (!target) throw new UsageError("name the device, since no output is in use; `pactl list sinks` shows them");

  const presetOfOutput = (): string | undefined => output && bindingFor(store.bindings(), output)?.preset;
  const before = presetOfOutput();
  (client ?? store).bind(name, target);
  printLines([`Bound ${shown(name)} to ${describe(target)}`]);
  if (client && before !== name && presetOfOutput() === name) {
    client.loadPreset(name).forEach(warn);
    printLines([`Loaded ${shown(name)}, as that is the output in use`]);
  }
  if (target.microphone && !loadConfig().mic) warn("the microphone is off, so this is heard after `viperfxd mic on`");
  client?.chains().find(({ id }) => id === chainId(target))?.problems.forEach(warn);
}

async function unbind(device: string | undefined, options: TargetOptions): Promise<void> {
  await using client = await Client.ifRunning();
  const target = targetOf(device, options, client);
  if (!target) throw new UsageError("name the device, or an application with --app; `viperfxd preset bind` lists them");
  (client ?? new PresetStore()).unbind(target);
  printLines([`Unbound ${describe(target)}`]);
}

const HELP = `
Examples:
  viperfxd preset bind headphones analog-output-headphones
  viperfxd preset bind night --app mpv
  viperfxd preset bind voice-recording --mic "USB Microphone"`;

export function addBindCommands(preset: Command): void {
  preset
    .command("bind")
    .description("give a device or an application a preset of its own; without arguments, list the bindings")
    .argument("[preset]")
    .argument("[device]", "a device's name or description, or a port's name (default: the output in use)")
    .option("--port <port>", "only while this port of the device is active")
    .option("--app <application>", "an application's name or program file, in place of a device")
    .option("--mic", "the device is a microphone (default: the one in use)")
    .addHelpText("after", HELP)
    .action(bind);

  preset
    .command("unbind")
    .description("remove the binding of a device or an application")
    .argument("[device]")
    .option("--port <port>", "the port that the binding names")
    .option("--app <application>", "the application, in place of a device")
    .option("--mic", "the device is a microphone")
    .action(unbind);
}
