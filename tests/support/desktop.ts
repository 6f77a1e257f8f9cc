/** A headless desktop with the real daemon on it, and ways to tell what became of a player's sound. */

import { AssertionError } from "node:assert";
import type { Status } from "../../src/model/status.ts";
import { type AudioStack, type PlayOptions, type Recording, type ServerKind, SERVERS } from "./audio_stack.ts";
import { serve } from "./bus.ts";
import { type Running, viperfxd } from "./program.ts";
import { amplitudeAt, channel, RATE, sine, stereo } from "./signal.ts";
import { watchStalls } from "./stalls.ts";
import { waitFor } from "./wait.ts";

/** The gains by which a sound shows what happened to it. Two passes through the effects would give a sixteenth. */
export const PROCESSED = 0.25;
export const UNTOUCHED = 1;
export const SILENT = 0;

const SETTINGS = { fx_enable: true, out_volume: 50 };
const PEAK = 0.4;

/** Registers a test for each server. */
export function onBothServers(name: string, test: (kind: ServerKind) => Promise<void>): void {
  for (const kind of SERVERS) Deno.test(`${kind}: ${name}`, () => test(kind));
}

export function writeConfig(stack: AudioStack, file: string, text: string): void {
  Deno.mkdirSync(stack.bus.configFolder, { recursive: true });
  Deno.writeTextFileSync(`${stack.bus.configFolder}/${file}`, text);
}

/** Serves with effects whose gain is `PROCESSED`, unless `settings` change that. */
export function startDaemon(stack: AudioStack, args: string[] = [], settings = {}): Promise<Running> {
  const lines = Object.entries({ ...SETTINGS, ...settings }).map(([name, value]) => `${name}=${value}\n`);
  writeConfig(stack, "audio.conf", lines.join(""));
  return serve(stack.env, args);
}

/** Runs a command of ours that must succeed. */
export async function command(stack: AudioStack, ...args: string[]): Promise<string> {
  const { code, stdout, stderr } = await viperfxd(args, { env: stack.env });
  if (code !== 0) throw new Error(`viperfxd ${args.join(" ")} failed: ${stderr}`);
  return stdout;
}

export async function status(stack: AudioStack): Promise<Status> {
  return JSON.parse(await command(stack, "status", "--json"));
}

/** On PipeWire, the nodes that a node is linked to. */
export async function peers(stack: AudioStack, node: string): Promise<string> {
  const links = await stack.command("pw-link", "--links", "--output", `${node}:`);
  return [...new Set([...links.matchAll(/\|-> (.*):/g)].map(([, name]) => name))].join();
}

/** Plays a sine until stopped. `hertz` is a multiple of 10, so that the loop has no seam. */
export function playSine(stack: AudioStack, hertz: number, options: PlayOptions = {}): Running {
  const rate = options.rate ?? RATE;
  return stack.play(stereo(sine(hertz, rate, { peak: PEAK, rate })), { loop: true, ...options });
}

/** Waits until a device plays each sine of `playSine`, by its hertz, at the given gain, all at the same time. */
export async function hears(source: Recording, gains: Record<number, number>, channelIndex = 0): Promise<void> {
  await waitFor(`the gains ${JSON.stringify(gains)}`, async () => {
    const samples = channel(await source.next(RATE / 10), channelIndex, source.channels);
    for (const [hertz, gain] of Object.entries(gains)) {
      const found = amplitudeAt(samples, Number(hertz)) / PEAK;
      if (Math.abs(found - gain) > gain / 100 + 1e-4) throw new Error(`${hertz} Hz has a gain of ${found}`);
    }
    return true;
  }, { intervalMs: 0 });
}

/** The same for a device that is not being recorded yet. */
export async function deviceHears(stack: AudioStack, device: string, gains: Record<number, number>): Promise<void> {
  await using recording = await stack.record(device);
  await hears(recording, gains);
}

/** No shorter stall can empty a buffer: the smallest, on PulseAudio, is refilled when 13 ms are left in it. */
const HARMFUL_STALL_MS = 12;
const MOST_ATTEMPTS = 5;

/**
 * For checks of every sample. A machine that stalls for longer than the buffers last breaks any sound, ours or not, so
 * an assertion that fails is tried again if, and only if, such a stall was measured during that attempt.
 */
export async function undisturbed(
  attempt: () => Promise<void>,
  { watch = watchStalls, log = console.warn } = {},
): Promise<void> {
  for (let count = 1;; count++) {
    const longestStall = await watch();
    const failure = await attempt().then(() => undefined, (error) => ({ error }));
    const stallMs = await longestStall();
    if (!failure) return;
    const { error } = failure;
    if (!(error instanceof AssertionError) || stallMs < HARMFUL_STALL_MS) throw error;
    const next = count < MOST_ATTEMPTS ? "trying again" : "giving up";
    log(
      `the machine stalled for ${stallMs.toFixed(0)} ms in attempt ${count}, which failed (${error.message}): ${next}`,
    );
    if (count === MOST_ATTEMPTS) throw error;
  }
}

export async function waitForStatus(
  stack: AudioStack,
  what: string,
  test: (found: Status) => unknown,
): Promise<Status> {
  return await waitFor(what, async () => {
    const found = await status(stack);
    if (!test(found)) throw new Error(JSON.stringify(found));
    return found;
  });
}
