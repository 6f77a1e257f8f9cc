/** The user's presets: `presets/NAME.conf`, shared with the Qt client, over the system's and the built-in ones. */

import { writeAtomically } from "../base/atomic.ts";
import { configLocation, type Location, makeFolder, prepareFolder } from "./folders.ts";
import { filesOnDisk, spelledFrom, variablesFor } from "./locate.ts";
import { causeOf, entriesOf, folderOf, statOf } from "../base/paths.ts";
import { readText } from "./conf_files.ts";
import { decodeLines } from "../formats/text.ts";
import type { Settings } from "../native/schema.ts";
import { shown } from "../base/text.ts";
import { startingSettings, suggestName } from "../model/values.ts";
import { type Binding, chainId, checkTarget, describeTarget, MIC, MIC_PRESET, type Target } from "../model/chains.ts";
import { readBindings, writeBinding } from "./bindings.ts";
import { checkResponseAsync, checkSurround } from "./responses.ts";
import { ChainFile } from "./chain_file.ts";
import { BUILTINS } from "../model/builtin.ts";
import { formatConfPreset, parseConfPreset } from "../formats/conf_preset.ts";
import type { ImportOptions, ImportReport } from "./import.ts";
import { checkName, isValidName } from "../model/preset_names.ts";
import type { Preset } from "../model/preset.ts";

const ENDING = ".conf";

export interface PresetEntry {
  readonly name: string;
  readonly source: "user" | "system" | "built-in";
  /** Empty but for the built-in presets. */
  readonly description: string;
}

export class UnknownPreset extends Error {
  override name = "UnknownPreset";
}

/** The text of a preset's file, whose paths still hold when the configuration folder has moved. */
export function formatStored(settings: Settings, folder: string): string {
  return formatConfPreset(spelledFrom(folder, settings), folder);
}

/** Holds no state but its location, so it always sees what other programs have written. */
export class PresetStore {
  readonly #location: Location;

  constructor(location: Location = configLocation()) {
    this.#location = location;
  }

  /** What `$configpath` stands for in a preset. */
  get configFolder(): string {
    return this.#location.folder;
  }

  get folder(): string {
    return `${this.configFolder}/presets`;
  }

  get bindingsFile(): string {
    return `${this.configFolder}/bindings.conf`;
  }

  /** By name. A preset of the user's hides any other of that name. */
  list(): PresetEntry[] {
    const entries = new Map<string, PresetEntry>();
    for (const [name, { description }] of BUILTINS) entries.set(name, { name, source: "built-in", description });
    for (const [source, folder] of this.#folders().reverse()) {
      for (const { name: file } of entriesOf(folder)) {
        const name = file.slice(0, -ENDING.length);
        if (!file.endsWith(ENDING) || !isValidName(name) || !statOf(`${folder}/${file}`)?.isFile) continue;
        entries.set(name, { name, source, description: "" });
      }
    }
    const order = ({ name }: PresetEntry): string => name.toLowerCase();
    return [...entries.values()].sort((a, b) => (order(a) < order(b) ? -1 : 1));
  }

  has(name: string): boolean {
    return isValidName(name) && (this.#fileHolding(name) !== undefined || BUILTINS.has(name));
  }

  /** Where the user's preset of this name is, or would be. */
  fileOf(name: string): string {
    checkName(name);
    return `${this.folder}/${name}${ENDING}`;
  }

  /** Every file that could hold a preset of this name. */
  filesOf(name: string): string[] {
    return isValidName(name) ? this.#folders().map(([, folder]) => `${folder}/${name}${ENDING}`) : [];
  }

  /** Takes a name only, never a path. */
  load(name: string): Preset {
    const file = this.#fileHolding(name);
    if (file) {
      const search = { folder: this.configFolder, beside: folderOf(file) };
      return parseConfPreset(decodeLines(readText(file)), file, variablesFor(search.folder), filesOnDisk(search));
    }
    const builtin = BUILTINS.get(name);
    if (!builtin) throw this.#unknown(name);
    const settings = { ...startingSettings(), ...builtin.settings };
    return { origin: name, format: "built-in preset", settings, warnings: [], missing: [] };
  }

  /** A preset by name, or else a file of any supported kind. Text with a slash always means a file. */
  async open(nameOrFile: string): Promise<Preset> {
    if (this.has(nameOrFile)) return this.load(nameOrFile);
    if (!nameOrFile.includes("/") && !statOf(nameOrFile)) throw this.#unknown(nameOrFile, "preset or file");
    const { readPresetFile } = await import("./read.ts");
    const preset = readPresetFile(nameOrFile, this.configFolder);
    // A response by itself is no preset unless it can be used.
    if (preset.settings.conv_ir_path === preset.origin) await checkResponseAsync(preset.origin);
    if (preset.settings.binaural_path === preset.origin) checkSurround(preset.origin);
    return preset;
  }

  /** The same for settings that will be saved, so a correction that the preset holds in itself gets a lasting file. */
  async openToPlay(nameOrFile: string): Promise<Preset> {
    const preset = await this.open(nameOrFile);
    if (preset.embeddedCorrection !== undefined) (await import("./import.ts")).keepCorrection(this, preset);
    return preset;
  }

  /** Returns whether it replaced a preset of the user's. */
  save(name: string, settings: Settings): boolean {
    const file = this.fileOf(name);
    const text = formatStored(settings, this.configFolder);
    const existed = statOf(file) !== undefined;
    this.prepare();
    writeAtomically(file, text);
    return existed;
  }

  /** The files that it names stay, as other presets may use them. Its bindings go, unless it hid another preset. */
  delete(name: string): void {
    const file = this.fileOf(name);
    if (this.#fileHolding(name) !== file) {
      throw this.has(name)
        ? new Error(`the preset ${shown(name)} is not one of yours, so it stays`)
        : this.#unknown(name);
    }
    try {
      Deno.removeSync(file);
    } catch (cause) {
      throw new Error(`cannot delete ${file}: ${causeOf(cause)}`, { cause });
    }
    if (this.has(name)) return;
    for (const binding of new Map(this.bindings().map((each) => [chainId(each), each])).values()) {
      if (binding.preset === name) this.unbind(binding);
    }
  }

  /** The text of a `.conf` file that holds every setting of the preset. */
  exportText(name: string): string {
    return formatStored(this.load(name).settings, this.configFolder);
  }

  /** Writes a `.conf` file, or a `.zip` that also holds the files the preset names. Returns warnings. */
  async export(name: string, file: string, options: { overwrite?: boolean } = {}): Promise<string[]> {
    const { exportPreset } = await import("./export.ts");
    return exportPreset(name, this.load(name), this.configFolder, file, options.overwrite ?? false);
  }

  /** Takes in files, folders and zip archives. */
  async import(paths: string | readonly string[], options: ImportOptions = {}): Promise<ImportReport> {
    const { importPresets } = await import("./import.ts");
    return importPresets(this, paths, options);
  }

  bindings(warnings?: string[]): Binding[] {
    return readBindings(this.bindingsFile, warnings);
  }

  /** That of the chain `MIC`, which its own file holds. It always has a preset. */
  micBinding(): Binding {
    const { preset } = this.chainFile(MIC).read();
    return { microphone: "", preset: preset !== undefined && this.has(preset) ? preset : MIC_PRESET };
  }

  /** What had been set on top of the target's earlier preset is dropped. */
  bind(preset: string, target: Target): void {
    checkName(preset);
    if (!this.has(preset)) throw this.#unknown(preset);
    checkTarget(target);
    if (chainId(target) === MIC) return this.chainFile(MIC).write({ preset, changes: {} });
    prepareFolder(this.#location);
    writeBinding(this.bindingsFile, target, preset);
    this.chainFile(chainId(target)).remove();
  }

  unbind(target: Target): void {
    if (!statOf(this.bindingsFile) || !writeBinding(this.bindingsFile, target)) {
      const { port, ...rest } = target;
      throw new Error(`no preset is bound to ${shown(describeTarget(rest))}${port ? ` with port ${shown(port)}` : ""}`);
    }
    this.chainFile(chainId(target)).remove();
  }

  chainFile(id: string): ChainFile {
    return new ChainFile(this.#location, id);
  }

  /** Creates the preset folder. */
  prepare(): void {
    prepareFolder(this.#location);
    makeFolder(this.folder);
  }

  #folders(): ["user" | "system", string][] {
    const system = this.#location.fallbackFolder;
    return system ? [["user", this.folder], ["system", `${system}/presets`]] : [["user", this.folder]];
  }

  #fileHolding(name: string): string | undefined {
    checkName(name);
    return this.filesOf(name).find((file) => statOf(file)?.isFile);
  }

  #unknown(name: string, noun = "preset"): UnknownPreset {
    const suggestion = suggestName(name, this.list().map((entry) => entry.name));
    const remedy = suggestion ? `did you mean ${shown(suggestion)}?` : "`viperfxd preset list` shows the presets";
    return new UnknownPreset(`there is no ${noun} ${shown(name)}; ${remedy}`);
  }
}
