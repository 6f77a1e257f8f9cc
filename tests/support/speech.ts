/** Synthetic speech, and a measure of how well it has survived. */

import assert from "node:assert/strict";
import { convert, decode } from "./ffmpeg.ts";
import { run } from "./program.ts";
import { Scratch } from "./scratch.ts";
import { noise, RATE, rms, type Samples, trimmed } from "./signal.ts";

/** Mono, at −26 dBFS, from its first sound to its last. */
export async function speak(text: string, rate = RATE): Promise<Samples> {
  using scratch = new Scratch();
  const { code, stderr } = await run(["espeak-ng", "-w", scratch.path("raw.wav"), text], { env: scratch.env });
  assert.equal(code, 0, stderr);
  const file = await convert(scratch.path("raw.wav"), scratch.path("out.wav"), "-ar", `${rate}`, "-c:a", "pcm_f32le");
  const samples = trimmed((await decode(file)).samples, 1e-3);
  const gain = 0.05 / rms(samples);
  return Float32Array.from(samples, (sample) => sample * gain);
}

/** Adds white noise whose level is `dbfs`. */
export function withNoise(samples: Float32Array, dbfs: number, seed = 1): Samples {
  return noise(samples.length, { peak: Math.sqrt(3) * 10 ** (dbfs / 20), seed }).map((x, frame) => x + samples[frame]);
}

export function dot(a: Float32Array, b: Float32Array, lag = 0): number {
  return a.reduce((sum, sample, frame) => sum + sample * (b[frame + lag] ?? 0), 0);
}

/** The scale-invariant ratio of signal to distortion (SI-SDR), in decibels. */
export function clarityDb(speech: Float32Array, heard: Float32Array): number {
  const wanted = dot(speech, heard) ** 2 / dot(speech, speech);
  return 10 * Math.log10(wanted / (dot(heard, heard) - wanted));
}
