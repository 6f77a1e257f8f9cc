/** Judges an impulse response file by loading it as the convolver would (dsp/abi/impulse.zig). */

import { bind, readText } from "./library.ts";

export interface UsableImpulse {
  usable: true;
  rate: number;
  channels: number;
  frames: number;
  /**
   * The change of level on switching the convolver on, to a tenth of a dB. It includes the convolver's fixed gain, so a
   * neutral response gives -6. dsp/media/level.zig has the method.
   */
  levelDb: number;
}

export interface UnusableImpulse {
  usable: false;
  /** "the impulse response PATH has 8 channels; use 1, 2 or 4" */
  problem: string;
  /** The same from its verb on, to follow another name for the file. */
  cause: string;
}

const inspect = { parameters: ["buffer", "buffer", "buffer", "u32"], result: "u32" } as const;
const native = bind({
  vfx_impulse_inspect: inspect,
  vfx_surround_inspect: { parameters: ["buffer", "buffer", "u32"], result: "u32" },
  inspectInBackground: { ...inspect, name: "vfx_impulse_inspect", nonblocking: true },
});

/** Room for the longest path and the cause. */
const MAX_PROBLEM_BYTES = 8192;

export function inspectImpulse(path: string): UsableImpulse | UnusableImpulse {
  const name = new TextEncoder().encode(`${path}\0`);
  const facts = new Float64Array(4);
  const problem = readText((buffer, capacity) => native().vfx_impulse_inspect(name, facts, buffer, capacity));
  return verdict(path, problem, facts);
}

/** The same off the event loop, since a long file takes a while. */
export async function inspectImpulseAsync(path: string): Promise<UsableImpulse | UnusableImpulse> {
  const [facts, buffer] = [new Float64Array(4), new Uint8Array(MAX_PROBLEM_BYTES)];
  const length = await native().inspectInBackground(
    new TextEncoder().encode(`${path}\0`),
    facts,
    buffer,
    buffer.length,
  );
  return verdict(path, new TextDecoder().decode(buffer.subarray(0, length)), facts);
}

/** Why virtual surround cannot use the file, from the verb on, or nothing if it can. */
export function surroundFault(path: string): string {
  const [name, buffer] = [new TextEncoder().encode(`${path}\0`), new Uint8Array(MAX_PROBLEM_BYTES)];
  const length = native().vfx_surround_inspect(name, buffer, buffer.length);
  return new TextDecoder().decode(buffer.subarray(0, length)).replace(`the impulse response ${path} `, "");
}

function verdict(path: string, problem: string, facts: Float64Array): UsableImpulse | UnusableImpulse {
  if (problem) return { usable: false, problem, cause: problem.replace(`the impulse response ${path} `, "") };
  const [rate, channels, frames, levelDb] = facts;
  return { usable: true, rate, channels, frames, levelDb: Math.round(10 * levelDb) / 10 };
}
