/** libebur128 as the judge of loudness and true peak, and a programme for it to judge. */

import { interleave, noise, RATE, type Samples } from "./signal.ts";

const { symbols: ebur128 } = Deno.dlopen("libebur128.so.1", {
  ebur128_init: { parameters: ["u32", "u64", "i32"], result: "pointer" },
  ebur128_destroy: { parameters: ["buffer"], result: "void" },
  ebur128_add_frames_float: { parameters: ["pointer", "buffer", "usize"], result: "i32" },
  ebur128_loudness_global: { parameters: ["pointer", "buffer"], result: "i32" },
  ebur128_loudness_shortterm: { parameters: ["pointer", "buffer"], result: "i32" },
  ebur128_loudness_momentary: { parameters: ["pointer", "buffer"], result: "i32" },
  ebur128_true_peak: { parameters: ["pointer", "u32", "buffer"], result: "i32" },
});

const MODE_LOUDNESS = 0b111;
const MODE_TRUE_PEAK = 0b110001;

/** Of interleaved stereo. `lufs` is integrated, and the other two loudnesses are those at the end. */
export function judge(samples: Samples, { rate = RATE, peaks = false } = {}) {
  const state = ebur128.ebur128_init(2, BigInt(rate), MODE_LOUDNESS | (peaks ? MODE_TRUE_PEAK : 0));
  const read = (call: (result: Float64Array<ArrayBuffer>) => number): number => {
    const result = new Float64Array(1);
    return call(result) === 0 ? result[0] : NaN;
  };
  ebur128.ebur128_add_frames_float(state, samples, BigInt(samples.length / 2));
  const sides = [0, 1].map((side) => read((result) => ebur128.ebur128_true_peak(state, side, result)));
  const found = {
    lufs: read((result) => ebur128.ebur128_loudness_global(state, result)),
    shortTerm: read((result) => ebur128.ebur128_loudness_shortterm(state, result)),
    momentary: read((result) => ebur128.ebur128_loudness_momentary(state, result)),
    dbtp: 20 * Math.log10(Math.max(...sides)),
  };
  ebur128.ebur128_destroy(BigUint64Array.of(Deno.UnsafePointer.value(state)));
  return found;
}

/** Stereo noise that is strong in the bass, in beats of uneven strength, at an integrated loudness. */
export function programme(seconds: number, lufs: number, rate = RATE): Samples {
  const samples = interleave(...[1, 2].map((seed) => {
    let [low, middle] = [0, 0];
    return noise(seconds * rate, { seed }).map((x, frame) => {
      low += (x - low) * 600 / rate;
      middle += (x - middle) * Math.min(1, 12000 / rate);
      const beats = 2.2 * frame / rate;
      return (6 * low + middle) * (0.3 + (Math.floor(beats) % 4 === 0 ? 1 : 0.5) * Math.exp(-5 * (beats % 1)));
    });
  }));
  const gain = 10 ** ((lufs - judge(samples, { rate }).lufs) / 20);
  return samples.map((x) => x * gain);
}
