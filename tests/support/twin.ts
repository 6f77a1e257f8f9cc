/**
 * We change how things sound, never where they play or record, or what the server remembers. Two desktops live through
 * the same random events, one with the daemon, and each application must have the same device on both.
 * `VIPERFXD_TWIN_SEEDS="7 8 9"` tries other runs.
 */

import { type ServerKind, SERVERS } from "./audio_stack.ts";
import { noise } from "./signal.ts";
import { waitFor } from "./wait.ts";

const SEEDS = (Deno.env.get("VIPERFXD_TWIN_SEEDS") ?? "1 2").split(/[\s,]+/).map(Number);
export const DEVICES = ["speakers", "headset", "tv"];
export const BOUND = "headset";
export const APPLICATIONS = ["music", "call", "game"];

export type Event = [verb: "plug" | "unplug" | "choose" | "open" | "close" | "move" | "stop", ...words: string[]];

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

/** It starts with the first two of `DEVICES`. */
export interface Twin extends AsyncDisposable {
  /** The applications that are open. */
  readonly open: { size: number };
  /** Starts the daemon, with a preset bound to `BOUND`. */
  serve(): Promise<void>;
  live(event: Event): Promise<void>;
  /** `wrong` lists what has another gain than its device should give it. */
  listen(): Promise<{ places: string[]; output: string; wrong: string[] }>;
}

export function testTwins(
  name: string,
  start: (kind: ServerKind) => Promise<Twin>,
  rareStories: Record<string, Event[]> = {},
): void {
  const stories = { ...Object.fromEntries(SEEDS.map((seed) => [`seed ${seed}`, story(seed)])), ...rareStories };
  for (const kind of SERVERS) {
    for (const [title, events] of Object.entries(stories)) {
      Deno.test(`${kind}: ${name} (${title})`, () => compare(() => start(kind), events));
    }
  }
}

async function compare(start: () => Promise<Twin>, events: Event[]): Promise<void> {
  await using plain = await start();
  await using ours = await start();
  await ours.serve();
  const past: string[] = [];
  for (const event of events) {
    past.push(event.join(" "));
    await Promise.all([plain.live(event), ours.live(event)]);
    await waitFor(`the desktops to agree after: ${past.join(", ")}`, async () => {
      const [without, within] = await Promise.all([plain.listen(), ours.listen()]);
      const [expected, found] = [JSON.stringify(without), JSON.stringify(within)];
      if (found !== expected || without.wrong.length > 0) throw new Error(`without us ${expected}, with us ${found}`);
      const [verb, application, device] = event;
      const arrived = verb !== "move" || without.places.includes(`${application} on ${device}`);
      return arrived && without.places.length === plain.open.size;
    }, { intervalMs: 0 });
  }
}
