/** `viperfxd preset …`. Loading and saving go through the daemon if one runs, and work on the files if none does. */

import type { Command } from "@commander-js/extra-typings";
import { loadConfig, saveSettings } from "../store/config.ts";
import { Client } from "../client/client.ts";
import { UsageError } from "../base/errors.ts";
import { absolute, statOf } from "../base/paths.ts";
import { printable, shown } from "../base/text.ts";
import type { ImportReport } from "../store/import.ts";
import { checkName } from "../model/preset_names.ts";
import { microphoneNote, remarksOn } from "../model/preset.ts";
import { levelNotes } from "../store/responses.ts";
import { PresetStore } from "../store/presets.ts";
import { correctionOf, describePreset, presetAsJson } from "./parts/preset_text.ts";
import { type ChainOption, chainOption } from "./parts/chain_option.ts";
import { addBindCommands } from "./preset_bind.ts";
import { MAIN, MIC } from "../model/chains.ts";

/** A large collection has thousands of files that no preset names. */
const MAX_IGNORED_SHOWN = 20;

function print(text: string): void {
  console.log(printable(text));
}

function tell(messages: readonly string[]): void {
  for (const message of new Set(messages)) console.error(`viperfxd: ${printable(message)}`);
}

function list({ names, json }: { names?: boolean; json?: boolean }): void {
  const entries = new PresetStore().list();
  if (json) return console.log(JSON.stringify(entries, null, 2));
  const width = Math.max(0, ...entries.filter(({ source }) => source !== "user").map(({ name }) => name.length));
  for (const { name, source, description } of entries) {
    print(names || source === "user" ? name : `${name.padEnd(width)}  (${source}) ${description}`.trimEnd());
  }
}

async function show(nameOrFile: string, options: { all?: boolean; json?: boolean }): Promise<void> {
  const preset = await new PresetStore().open(nameOrFile);
  const { correction, warnings } = correctionOf(preset);
  console.log(
    options.json ? presetAsJson(preset, correction) : describePreset(preset, correction, options.all ?? false),
  );
  tell([...remarksOn(preset), ...warnings, ...await levelNotes(preset.settings)]);
}

/** The main chain's settings are in the files, so only another one needs the daemon. */
async function clientFor({ chain = MAIN }: ChainOption): Promise<Client | undefined> {
  return chain === MAIN ? await Client.ifRunning() : new Client(chain);
}

async function save(name: string, options: ChainOption): Promise<void> {
  checkName(name);
  await using client = await clientFor(options);
  const store = new PresetStore();
  const replaced = client ? client.savePreset(name) : saveFromFiles(store, name);
  print(`${replaced ? "Replaced" : "Saved"} ${shown(name)} in ${store.fileOf(name)}`);
}

function saveFromFiles(store: PresetStore, name: string): boolean {
  const { settings, warnings } = loadConfig();
  const replaced = store.save(name, settings);
  store.chainFile(MAIN).write({ preset: name, changes: {} });
  tell(warnings);
  return replaced;
}

async function load(nameOrFile: string, options: ChainOption): Promise<void> {
  const store = new PresetStore();
  const file = !store.has(nameOrFile) && statOf(nameOrFile)?.isFile ? absolute(nameOrFile) : undefined;
  const preset = file ? await store.openToPlay(file) : store.load(nameOrFile);
  await using client = await clientFor(options);
  if (client) {
    tell(client.loadPreset(file ?? nameOrFile));
  } else {
    saveSettings(preset.settings);
    store.chainFile(MAIN).write({ preset: file ? undefined : nameOrFile, changes: {} });
    tell([
      ...remarksOn(preset),
      ...await levelNotes(preset.settings),
      "the daemon is not running, so the preset will be heard after `viperfxd start`",
    ]);
  }
  if (preset.isForMicrophone && options.chain?.split(":")[0] !== MIC) tell([microphoneNote(nameOrFile)]);
  print(`Loaded ${shown(nameOrFile)}`);
}

function remove(name: string): void {
  new PresetStore().delete(name);
  print(`Deleted ${shown(name)}`);
}

/** One bad file does not stop the others, but sets the exit status. */
async function importAll(
  paths: readonly string[],
  { name, force, json }: { name?: string; force?: boolean; json?: boolean },
): Promise<void> {
  if (name !== undefined && paths.length > 1) throw new UsageError("--name goes with a single file");
  const report = await new PresetStore().import(paths, { name, overwrite: force });
  if (json) console.log(JSON.stringify(report, null, 2));
  else printImport(report);
  tell(report.failures);
  if (report.failures.length > 0) Deno.exitCode = 1;
}

function printImport({ presets, ignored, failures }: ImportReport): void {
  const verbs = { added: "Imported", replaced: "Replaced", unchanged: "Already have" };
  for (const { name, source, outcome, files, warnings } of presets) {
    print(`${verbs[outcome]} ${shown(name)} from ${source}`);
    for (const file of files) print(`  with ${file}`);
    tell(warnings);
  }
  tell(ignored.slice(0, MAX_IGNORED_SHOWN).map((reason) => `ignored: ${reason}`));
  if (ignored.length > MAX_IGNORED_SHOWN) {
    tell([`ignored ${ignored.length - MAX_IGNORED_SHOWN} more; --json lists them all`]);
  }
  if (presets.length + ignored.length + failures.length > 1) {
    print(`Presets: ${presets.length}, files ignored: ${ignored.length}, failed: ${failures.length}`);
  }
}

async function exportTo(name: string, file: string, { force }: { force?: boolean }): Promise<void> {
  const store = new PresetStore();
  if (file === "-") return console.log(store.exportText(name).trimEnd());
  tell(await store.export(name, file, { overwrite: force }));
  print(`Exported ${shown(name)} to ${file}`);
}

export function addPresetCommand(program: Command): void {
  const preset = program
    .command("preset")
    .summary("list, load, save, import and bind presets")
    .description("Keep named sets of settings. They are shared with the Viper4Linux Qt client.");

  preset
    .command("list")
    .description("list your presets and the built-in ones")
    .option("--names", "print the names alone")
    .option("--json", "print a JSON array")
    .action((options) => list(options));

  preset
    .command("show")
    .description("print the settings of a preset, or of a file of any supported kind")
    .argument("<name-or-file>")
    .option("--all", "print the settings that have their default, too")
    .option("--json", "print every setting as one JSON object")
    .action((nameOrFile, options) => show(nameOrFile, options));

  preset
    .command("save")
    .description("save the current settings under a name")
    .argument("<preset>")
    .addOption(chainOption())
    .action(save);

  preset
    .command("load")
    .description("switch to a preset, or a file of any supported kind, and keep it for the next start")
    .argument("<name-or-file>")
    .addOption(chainOption())
    .action(load);

  preset
    .command("delete")
    .description("delete one of your presets")
    .argument("<preset>")
    .action((name) => remove(name));

  preset
    .command("import")
    .description(
      "take in presets of Viper4Linux, ViPER4Android, EasyEffects and JamesDSP, corrections and impulse responses",
    )
    .argument("<path...>", "a file, a folder or a zip archive")
    .option("--name <name>", "the name for a single preset")
    .option("-f, --force", "replace a preset of the same name, instead of numbering the new one")
    .option("--json", "print the report as JSON")
    .action((paths, options) => importAll(paths, options));

  preset
    .command("export")
    .description("write a preset as a .conf file, or as a .zip with the files it needs")
    .argument("<preset>")
    .argument("[file]", "where to write; - is standard output", "-")
    .option("-f, --force", "replace the file if it exists")
    .action((name, file, options) => exportTo(name, file, options));

  addBindCommands(preset);
}
