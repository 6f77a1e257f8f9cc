/** What the engine's benchmarks share. */

import type { Settings } from "../src/native/schema.ts";
import { interleave, noise, RATE, wav } from "../tests/support/signal.ts";
import { capture } from "../tools/shell.ts";

/** Other work on the machine can only add time, so each figure is the least of this many runs. */
const RUNS = 5;

export const ALL_ON: Settings = {
  conv_enable: true,
  vse_enable: true,
  eq_enable: true,
  eq_band2: 200,
  colm_enable: true,
  ds_enable: true,
  ds_level: 10,
  reverb_enable: true,
  agc_enable: true,
  agc_maxgain: 300,
  fetcomp_enable: true,
  fetcomp_threshold: 30,
  dynsys_enable: true,
  dynsys_xcoeff1: 140,
  dynsys_ycoeff1: 40,
  dynsys_ycoeff2: 60,
  dynsys_bassgain: 300,
  vb_enable: true,
  vb_gain: 150,
  vc_enable: true,
  vc_level: 80,
  cure_enable: true,
  tube_enable: true,
  ax_enable: true,
};

export function assignments(settings: Settings): string[] {
  return Object.entries(settings).map(([name, value]) => `${name}=${value}`);
}

/** Writes decaying noise as an impulse response, and returns the file's path. */
export function writeResponse(folder: string, taps: number, channels = 2): string {
  const path = `${folder}/${taps}x${channels}.wav`;
  const planes = Array.from(
    { length: channels },
    (_, seed) => noise(taps, { peak: 4 / Math.sqrt(taps), seed: seed + 1 }).map((x, n) => x * Math.exp(-4 * n / taps)),
  );
  Deno.writeFileSync(path, wav(interleave(...planes), { channels }));
  return path;
}

/** Interleaved stereo noise whose level drops by 14 dB every other quarter of a second. */
export function bursts(seconds: number): Float32Array {
  return noise(2 * seconds * RATE, { peak: 0.5 }).map((x, index) => Math.floor(2 * index / RATE) % 2 ? x / 5 : x);
}

const libc = Deno.dlopen("libc.so.6", { getrusage: { parameters: ["i32", "buffer"], result: "i32" } });
const RUSAGE_CHILDREN = -1;

function childrenCpuNs(): number {
  const usage = new BigInt64Array(18);
  libc.symbols.getrusage(RUSAGE_CHILDREN, usage);
  const [userSeconds, userMicroseconds, systemSeconds, systemMicroseconds] = usage;
  return Number(userSeconds + systemSeconds) * 1e9 + Number(userMicroseconds + systemMicroseconds) * 1e3;
}

/** The CPU time of a whole process, in nanoseconds. */
export async function cpuNs(command: string[], env: Record<string, string> = {}): Promise<number> {
  const before = childrenCpuNs();
  await capture(command, { env });
  return childrenCpuNs() - before;
}

/** The least result of each measurement. They take turns, so that a change of load meets them all. */
export async function leastOf(measurements: (() => Promise<number>)[], runs = RUNS): Promise<number[]> {
  const least = measurements.map(() => Infinity);
  for (let run = 0; run < runs; run++) {
    for (const [index, measure] of measurements.entries()) least[index] = Math.min(least[index], await measure());
  }
  return least;
}

export interface BlockTimes {
  frameNs: number;
  medianBlockNs: number;
  p999BlockNs: number;
}

/** Runs bench/blocks.zig for a minute of sound. */
export async function timeBlocks(
  signal: "music" | "silence" | "tail" | "surround" | "front",
  blockFrames: number,
  settings: Settings,
): Promise<BlockTimes> {
  return JSON.parse(
    await capture(["zig-out/bin/bench-blocks", signal, "60", `${blockFrames}`, ...assignments(settings)]),
  );
}

/** Prints a Markdown table as its rows arrive. */
export function startTable(title: string, ...columns: string[]): (...cells: (string | number)[]) => void {
  const row = (...cells: (string | number)[]): void =>
    console.log(`| ${cells.map((cell) => typeof cell === "number" ? cell.toFixed(1) : cell).join(" | ")} |`);
  console.log(`\n## ${title}\n`);
  row(...columns);
  row(...columns.map(() => "---"));
  return row;
}
