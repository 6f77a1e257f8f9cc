/** The main chain and one for each binding: keeps them in step with the files, and tells which device gets which. */

import { messageOf, UsageError } from "../base/errors.ts";
import { shown } from "../base/text.ts";
import { bindingFor, chainId, idsFor, MAIN, MIC, microphoneBindingFor } from "../model/chains.ts";
import { describeOutput, type Device } from "../model/places.ts";
import type { BackendState, Routing } from "../routing/backend.ts";
import { BoundChain } from "./bound_chain.ts";
import type { Chain, ChainContext } from "./chain.ts";
import type { ConfigFiles } from "./config_files.ts";
import { FileWatcher } from "./file_watcher.ts";
import { MainChain } from "./main_chain.ts";

export class Chains implements AsyncDisposable {
  readonly main: MainChain;
  /** What is wrong with the bindings as a whole. */
  problems: string[] = [];
  #bound: BoundChain[] = [];
  /** The last device in use. It outlasts a time without one, so that a server's restart reloads no preset. */
  #output?: Device;
  #watcher?: FileWatcher;
  #reloaded: Promise<void> = Promise.resolve();

  /** `onChange` is called when `routes` or `listed` may have changed. */
  constructor(
    private readonly files: ConfigFiles,
    private readonly context: ChainContext,
    private readonly onChange: () => void,
  ) {
    this.main = new MainChain(files, context);
    try {
      this.#watcher = new FileWatcher([], () => this.reload());
    } catch (error) {
      context.log(`edits of bindings and bound presets are not followed: ${messageOf(error)}`);
    }
  }

  /** The chain of the output's binding is not among them, since it is the main one for now. */
  get listed(): Chain[] {
    return [this.main, ...this.#bound.filter((chain) => chain !== this.main.bound)];
  }

  get routes(): Pick<Routing, "unbound" | "boundTo" | "applications" | "microphones"> {
    const usable = this.#bound.filter((chain) => chain.usable);
    const mic = usable.find(({ id }) => id === MIC);
    return {
      microphones: mic && {
        unbound: mic.sound.processor,
        boundTo: (device) => this.#boundMicrophone(device)?.sound.processor,
      },
      unbound: this.main.unbound.sound.processor,
      boundTo: (device) => this.ofDevice(device)?.sound.processor,
      applications: new Map(
        usable.flatMap(({ binding, sound }) =>
          binding.application === undefined ? [] : [[binding.application.toLowerCase(), sound.processor]]
        ),
      ),
    };
  }

  ofDevice(device: Device): BoundChain | undefined {
    const usable = this.#bound.filter((chain) => chain.usable);
    return bindingFor(usable.map((chain) => ({ ...chain.binding, chain })), device)?.chain;
  }

  #boundMicrophone(device: Device): BoundChain | undefined {
    const usable = this.#bound.filter((chain) => chain.usable);
    return microphoneBindingFor(usable.map((chain) => ({ ...chain.binding, chain })), device)?.chain;
  }

  /** The chain that a microphone's sound goes through. That of the default one is there even if no microphone is. */
  ofMicrophone({ device: usual }: BackendState["recording"], device = usual): BoundChain | undefined {
    return (device && this.#boundMicrophone(device)) ??
      (device?.name === usual?.name ? this.#bound.find(({ id }) => id === MIC) : undefined);
  }

  /** Takes an id, the name of a bound device or application, or the name of a device. */
  find(name: string, { devices, recording }: BackendState): Chain {
    if (name === MAIN) return this.main;
    if (name === MIC) {
      const chain = this.ofMicrophone(recording);
      if (chain) return chain;
      throw new UsageError("the microphone has no chain while it is off; `viperfxd mic on` gives it one");
    }
    const ids = idsFor(name);
    const device = devices.find((device) => ids.includes(chainId({ device: device.name })));
    const found = ids.flatMap((id) => this.#bound.filter((chain) => chain.id === id))[0] ??
      (device && (device.name === this.#output?.name ? this.main : this.ofDevice(device)));
    if (found) return found === this.main.bound ? this.main : found;
    const remedy = `use ${this.listed.map(({ id }) => id).join(", ")}, or make one with \`viperfxd preset bind\``;
    throw new UsageError(`there is no chain ${shown(name)}; ${remedy}`);
  }

  /** Resolves once every chain is as the files now say. */
  reload(): Promise<void> {
    const reload = (): Promise<void> => this.#reload();
    return this.#reloaded = this.#reloaded.then(reload, reload);
  }

  async #reload(): Promise<void> {
    const { presets } = this.context;
    this.problems = [];
    const stored = presets.bindings(this.problems);
    const wanted = this.files.config.mic
      ? [presets.micBinding(), ...stored]
      : stored.filter(({ microphone }) => microphone === undefined);
    const bindings = new Map(wanted.map((binding) => [chainId(binding), binding]));
    const before = this.#bound;
    const after = [...bindings].map(([id, binding]) =>
      before.find((chain) => chain.id === id) ?? new BoundChain(binding, this.context)
    );
    this.main.rereadPreset();
    const loaded = Promise.all(after.map((chain) => chain.reload(bindings.get(chain.id))));
    this.#watcher?.watch([presets.bindingsFile, ...[this.main, ...after].flatMap((chain) => chain.watchedFiles)]);
    await loaded;

    this.#bound = after;
    const refreshed = this.#followOutputBinding();
    this.onChange();
    await refreshed;
    for (const chain of before) if (!after.includes(chain)) chain.sound[Symbol.dispose]();
  }

  /** The output keeps the sound that it has, so that a binding which comes or goes interrupts nothing. */
  async #followOutputBinding(): Promise<void> {
    const { main } = this;
    const bound = this.#output && this.ofDevice(this.#output);
    if (bound === main.bound) return;
    const [old, next] = [main.bound ?? main.unbound, bound ?? main.unbound];
    [old.sound, next.sound] = [next.sound, old.sound];
    await Promise.all([this.#lendToMain(bound), main.refresh()]);
  }

  /** The chain that was lent before goes back to its own settings. */
  async #lendToMain(chain: BoundChain | undefined): Promise<void> {
    const before = this.main.bound;
    this.main.bound = chain;
    if (before) before.lent = false;
    if (chain) chain.lent = true;
    if (before !== chain) await before?.refresh();
  }

  /** Its binding's settings are not saved: plugging something in must not overwrite those that the user has made. */
  async followOutput(device: Device): Promise<void> {
    if (this.#output && describeOutput(device) === describeOutput(this.#output)) return;
    this.#output = device;
    this.context.log(`the output is ${describeOutput(device)}`);
    const chain = this.ofDevice(device);
    const lent = this.#lendToMain(chain);
    if (!chain) return await lent;
    await Promise.all([lent, this.main.replaceSettings(chain.controls.committed, chain.preset)]);
    this.context.log(`loaded its preset, ${shown(chain.binding.preset)}`);
  }

  /** Why the output does not have the preset that is bound to it. */
  get outputProblems(): string[] {
    const bindings = this.#bound.map((chain) => ({ ...chain.binding, chain }));
    return [...this.problems, ...(this.#output && bindingFor(bindings, this.#output))?.chain.fileProblems ?? []];
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#watcher?.[Symbol.asyncDispose]();
    await this.#reloaded;
    for (const { sound } of [this.main.unbound, ...this.#bound]) sound[Symbol.dispose]();
  }
}
