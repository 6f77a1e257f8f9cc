/**
 * We change how things sound, never where they play or what the server remembers. Two desktops live through the same
 * random events, one with the daemon, and each application must be heard on the same device on both.
 * `VIPERFXD_TWIN_SEEDS="7 8 9"` tries other runs.
 */

import { AudioStack, type ServerKind, SERVERS } from "./support/audio_stack.ts";
import { command, playSine, PROCESSED, startDaemon, UNTOUCHED } from "./support/desktop.ts";
import type { Running } from "./support/program.ts";
import { amplitudeAt, channel, noise, RATE } from "./support/signal.ts";
import { waitFor } from "./support/wait.ts";

const SEEDS = (Deno.env.get("VIPERFXD_TWIN_SEEDS") ?? "1 2").split(/[\s,]+/).map(Number);
const DEVICES = ["speakers", "headset", "tv"];
const BOUND = "headset";
const PITCHES = { music: 440, call: 1000, game: 3000 };
const APPLICATIONS = Object.keys(PITCHES);

type Event = [verb: "plug" | "unplug" | "choose" | "open" | "close" | "move" | "stop", ...words: string[]];

/** Events with the daemon, its end, some more events, and then a fresh start of every application. */
function story(seed: number): Event[] {
  const dice = noise(4096, { peak: 0.5, seed: Math.imul(seed, 0x9e3779b1) }).values();
  const pick = <T>(choices: T[]): T => choices[Math.floor((dice.next().value! + 0.5) * choices.length)];
  const events: Event[] = [["open", "music"], ["open", "call"]];
  const [plugged, open, aimed] = [new Set(DEVICES.slice(0, 2)), new Set(["music", "call"]), new Set<string>()];
  const add = (count: number) => {
    for (const end = events.length + count; events.length < end;) {
      const [application, device, present] = [pick(APPLICATIONS), pick(DEVICES), pick([...plugged])];
      const kind = pick(["cable", "cable", "choose", "choose", "move", "move", "application"]);
      if (kind === "choose") events.push(["choose", present]);
      else if (kind === "move" && open.has(application)) events.push(["move", application, present]);
      else if (kind === "cable" && !plugged.has(device)) events.push(["plug", device]), plugged.add(device);
      else if (kind === "cable" && plugged.size > 1) events.push(["unplug", device]), plugged.delete(device);
      else if (kind === "application" && open.delete(application)) events.push(["close", application]);
      else if (kind !== "cable" && !open.has(application)) {
        const named = pick([[], [], [present]]);
        events.push(["open", application, ...named]);
        open.add(application);
        if (named.length > 0) aimed.add(application);
      }
    }
  };
  add(14);
  // docs/routing.md states what becomes of a stream that named its device and outlives the daemon.
  for (const application of aimed) if (open.delete(application)) events.push(["close", application]);
  events.push(["stop", seed % 2 ? "SIGKILL" : "SIGTERM"]);
  add(4);
  return [
    ...events,
    ...[...open].map((application): Event => ["close", application]),
    ...DEVICES.filter((device) => !plugged.has(device)).map((device): Event => ["plug", device]),
    ...APPLICATIONS.map((application): Event => ["open", application]),
    ...DEVICES.map((device): Event => ["choose", device]),
  ];
}

class Desktop implements AsyncDisposable {
  daemon?: Running;
  readonly players = new Map<string, Running>();
  readonly #devices = new Set(DEVICES.slice(0, 2));

  private constructor(readonly stack: AudioStack) {}

  static async start(kind: ServerKind): Promise<Desktop> {
    const stack = await AudioStack.start(kind, { devices: DEVICES.slice(0, 2) });
    if (kind === "pulse") await stack.pactl("load-module", "module-stream-restore");
    return new Desktop(stack);
  }

  async live([verb, name, device]: Event): Promise<void> {
    const { stack, players } = this;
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

  /** PipeWire may drop the request of a client that leaves at once. */
  async #move(application: string, device: string): Promise<void> {
    await waitFor(`${application} to move to ${device}`, async () => {
      const inputs = JSON.parse(await this.stack.pactl("--format=json", "list", "sink-inputs"));
      const { index } = inputs.find(({ properties }) => properties["application.name"] === application);
      await this.stack.pactl("move-sink-input", `${index}`, device);
      return (await this.listen()).places.includes(`${application} on ${device}`);
    });
  }

  /** `wrong` lists what is heard with another gain than its device should give it. */
  async listen(): Promise<{ places: string[]; output: string; wrong: string[] }> {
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

async function compare(kind: ServerKind, seed: number): Promise<void> {
  await using plain = await Desktop.start(kind);
  await using ours = await Desktop.start(kind);
  ours.daemon = await startDaemon(ours.stack);
  await command(ours.stack, "preset", "save", "same");
  await command(ours.stack, "preset", "bind", "same", BOUND);
  const past: string[] = [];
  for (const event of story(seed)) {
    past.push(event.join(" "));
    await Promise.all([plain.live(event), ours.live(event)]);
    await waitFor(`the desktops to agree after: ${past.join(", ")}`, async () => {
      const [without, within] = await Promise.all([plain.listen(), ours.listen()]);
      const [expected, found] = [JSON.stringify(without), JSON.stringify(within)];
      if (found !== expected || without.wrong.length > 0) throw new Error(`without us ${expected}, with us ${found}`);
      return without.places.length === plain.players.size;
    }, { intervalMs: 0 });
  }
}

for (const kind of SERVERS) {
  for (const seed of SEEDS) {
    Deno.test(`${kind}: with and without us, sound goes to the same places (seed ${seed})`, () => compare(kind, seed));
  }
}
