/** Recorders on a desktop with the daemon, and on its twin without. Each microphone picks up a pitch of its own. */

import { AudioStack, type Recording, type ServerKind } from "./support/audio_stack.ts";
import { command, PROCESSED, startDaemon, UNTOUCHED } from "./support/desktop.ts";
import { micOnWithPlainGain, Microphone, record, sources } from "./support/microphone.ts";
import type { Running } from "./support/program.ts";
import { amplitudeAt, channel, RATE } from "./support/signal.ts";
import { BOUND, DEVICES, type Event, testTwins, type Twin } from "./support/twin.ts";
import { waitFor } from "./support/wait.ts";

const PITCHES = [440, 1000, 3000];

class Desktop implements Twin {
  daemon?: Running;
  readonly open = new Map<string, Recording>();
  readonly #microphones = new Map<string, Microphone>();

  private constructor(readonly stack: AudioStack) {}

  static async start(kind: ServerKind): Promise<Desktop> {
    const desktop = new Desktop(await AudioStack.start(kind));
    if (kind === "pulse") await desktop.stack.pactl("load-module", "module-stream-restore");
    for (const [index, name] of DEVICES.entries()) {
      // Of microphones with the same rank, WirePlumber falls back on whichever has the lowest id, which is chance.
      const microphone = await Microphone.add(desktop.stack, name, { rank: 3000 - index });
      microphone.hum(PITCHES[index]);
      desktop.#microphones.set(name, microphone);
    }
    await desktop.live(["unplug", DEVICES[2]]);
    await desktop.live(["choose", DEVICES[0]]);
    return desktop;
  }

  async serve(): Promise<void> {
    this.daemon = await startDaemon(this.stack);
    await micOnWithPlainGain(this.stack);
    await command(this.stack, "preset", "bind", "plain", "--mic", BOUND);
  }

  async live([verb, name, device]: Event): Promise<void> {
    const { stack, open } = this;
    if (verb === "plug" || verb === "unplug" || verb === "choose") await this.#microphones.get(name)![verb]();
    else if (verb === "open") open.set(name, await record(stack, name, { device }));
    else if (verb === "close") await open.get(name)!.stop(), open.delete(name);
    else if (verb === "move") await this.#move(name, device);
    else if (this.daemon) {
      await this.daemon.stop(name as Deno.Signal);
      this.daemon = undefined;
      await waitFor("our sources to go", async () => !/viper/.test((await sources(stack)).join()));
    }
  }

  async #move(application: string, device: string): Promise<void> {
    const outputs = JSON.parse(await this.stack.pactl("--format=json", "list", "source-outputs"));
    const { index } = outputs.find(({ properties }) => properties["application.name"] === application);
    await this.stack.mixer("move-source-output", `${index}`, device);
  }

  async listen() {
    const output = await this.stack.pactl("get-default-source");
    const [places, wrong]: string[][] = [[], []];
    await Promise.all([...this.open].map(async ([application, recording]) => {
      const samples = channel(await recording.next(RATE / 10), 0);
      for (const [index, device] of DEVICES.entries()) {
        const gain = amplitudeAt(samples, PITCHES[index]) / 0.4;
        const due = this.daemon && [output, BOUND].includes(device) ? PROCESSED : UNTOUCHED;
        if (gain > 0.01) places.push(`${application} on ${device}`);
        if (gain > 0.01 && Math.abs(gain / due - 1) > 0.05) wrong.push(`${application} has a gain of ${gain}`);
      }
    }));
    return { places: places.sort(), output, wrong };
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.daemon?.stop();
    await this.stack[Symbol.asyncDispose]();
  }
}

testTwins("with and without us, applications record the same microphones", Desktop.start);
