/** Presets of EasyEffects and JamesDSP, written as those programs do. */

import { wav } from "./signal.ts";

export function easyEffects(plugins: Record<string, object>, section: "output" | "input" = "output"): string {
  return JSON.stringify({ [section]: { blocklist: [], ...plugins, plugins_order: Object.keys(plugins) } }, null, 1);
}

export function band(type: string, frequency: number, gain: number, q: number, more: object = {}): object {
  return { frequency, gain, mode: "RLC (BT)", mute: false, q, slope: "x1", solo: false, type, ...more };
}

export function equalizer(left: object[], more: object = {}, right?: object[]): object {
  const list = (bands: object[]) => Object.fromEntries(bands.map((band, index) => [`band${index}`, band]));
  const sides = { left: list(left), right: list(right ?? left), "split-channels": right !== undefined };
  return { mode: "IIR", "num-bands": left.length, ...sides, ...more };
}

/** Two taps, 200 frames in. The right side is 6 dB quieter. */
export function kernel(rate = 48000): Uint8Array {
  const samples = new Float32Array(4096);
  samples.set([0.5, 0.25, 0.25, 0.125], 400);
  return wav(samples, { rate });
}

export function jamesDsp(values: Record<string, boolean | number | string>): string {
  return Object.entries({ master_enable: true, master_limthreshold: 0, master_postgain: 0, ...values })
    .map(([key, value]) => `${key}=${typeof value === "string" ? `"${value}"` : value}\n`).sort().join("");
}

export const TONE_HERTZ = [25, 40, 63, 100, 160, 250, 400, 630, 1000, 1600, 2500, 4000, 6300, 10000, 16000];
