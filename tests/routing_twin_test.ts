/** Players on a desktop with the daemon, and on its twin without. */

import { AudioStack, type ServerKind } from "./support/audio_stack.ts";
import { command, playSine, PROCESSED, startDaemon, UNTOUCHED } from "./support/desktop.ts";
import type { Running } from "./support/program.ts";
import { amplitudeAt, channel, RATE } from "./support/signal.ts";
import { APPLICATIONS, BOUND, DEVICES, type Event, testTwins, type Twin } from "./support/twin.ts";
import { waitFor } from "./support/wait.ts";

const PITCHES = { music: 440, call: 1000, game: 3000 };

class Desktop implements Twin {
  daemon?: Running;
  readonly open = new Map<string, Running>();
  readonly #devices = new Set(DEVICES.slice(0, 2));

  private constructor(readonly stack: AudioStack) {}

  static async start(kind: ServerKind): Promise<Desktop> {
    const stack = await AudioStack.start(kind, { devices: DEVICES.slice(0, 2) });
    if (kind === "pulse") await stack.pactl("load-module", "module-stream-restore");
    return new Desktop(stack);
  }

  async serve(): Promise<void> {
    this.daemon = await startDaemon(this.stack);
    await command(this.stack, "preset", "save", "same");
    await command(this.stack, "preset", "bind", "same", BOUND);
  }

  async live([verb, name, device]: Event): Promise<void> {
    const { stack, open: players } = this;
    if (verb === "plug") await stack.plug(name), this.#devices.add(name);
    else if (verb === "unplug") await stack.unplug(name), this.#devices.delete(name);
    else if (verb === "choose") await stack.chooseDefault(name);
    else if (verb === "open") players.set(name, playSine(stack, PITCHES[name], { application: name, device }));
    else if (verb === "close") await players.get(name)!.stop(), players.delete(name);
    else if (verb === "move") await this.#move(name, device);
    else if (this.daemon) {
      await this.daemon.stop(name as Deno.Signal);
      this.daemon = undefined;
      await waitFor("our sinks to go", async () => !/viper/.test((await stack.sinks()).join()));
    }
  }

  async #move(application: string, device: string): Promise<void> {
    await this.stack.mixer("move-sink-input", await this.stack.streamOf(application), device);
  }

  async listen() {
    const output = await this.stack.pactl("get-default-sink");
    const [places, wrong]: string[][] = [[], []];
    await Promise.all([...this.#devices].map(async (device) => {
      await using recording = await this.stack.record(device);
      const samples = channel(await recording.next(RATE / 10), 0);
      const due = this.daemon && [output, BOUND].includes(device) ? PROCESSED : UNTOUCHED;
      for (const application of APPLICATIONS) {
        const gain = amplitudeAt(samples, PITCHES[application]) / 0.4;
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

testTwins("with and without us, sound goes to the same places", Desktop.start, {
  "a named device is lost and returns": [
    ["plug", "tv"],
    ["choose", "speakers"],
    ["open", "game", "tv"],
    ["open", "call", BOUND],
    ["unplug", "tv"],
    ["unplug", BOUND],
    ["plug", "tv"],
    ["plug", BOUND],
  ],
});
