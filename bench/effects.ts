/**
 * The cost of the element in gst-launch, beside that of the original core.
 *
 * The original is not at hand. Its cost was measured once, on an AMD Zen 3, in units of GStreamer's equalizer-10bands;
 * that yardstick is timed again here, and the original's cost is estimated from it.
 */

import type { Settings } from "../src/native/schema.ts";
import { RATE } from "../tests/support/signal.ts";
import { ALL_ON, assignments, bursts, cpuNs, leastOf, startTable, writeResponse } from "./support.ts";

const SECONDS = 60;
/** The cheap cases are small differences between two processes, so they need more runs than the other figures. */
const RUNS = 20;
const YARDSTICK = ["equalizer-10bands", ...Array.from({ length: 10 }, (_, band) => `band${band}=3`)];

type Case = [name: string, originalYardsticks: number, settings: Settings];

function cases(folder: string): Case[] {
  const response = (taps: number, channels: number): Settings => ({
    conv_enable: true,
    conv_ir_path: writeResponse(folder, taps, channels),
  });
  const banded = { dynsys_enable: true, dynsys_xcoeff1: 1000, dynsys_ycoeff1: 50, dynsys_ycoeff2: 90 };
  return [
    ["All on, 9,000 taps", 3.443, { ...ALL_ON, ...response(9000, 2) }],
    ["No effect", 0.19, {}],
    ["Limiter at work", 0.254, { lim_threshold: 20 }],
    ["Equalizer", 0.599, { eq_enable: true, eq_band1: 600 }],
    ["Convolver, 9,000 taps", 0.809, { ...response(9000, 2), conv_cc_level: 38 }],
    ["Convolver, 4 × 3,000 taps", 1.07, response(3000, 4)],
    ["Headphone engine", 0.6, { vhe_enable: true, vhe_level: 2 }],
    ["Spectrum extend", 0.562, { vse_enable: true }],
    ["Colorful Music", 0.321, { colm_enable: true }],
    ["Differential surround", 0.218, { ds_enable: true, ds_level: 100 }],
    ["Reverb", 0.614, { reverb_enable: true }],
    ["Automatic gain", 0.327, { agc_enable: true, agc_maxgain: 145 }],
    ["Compressor", 0.582, { fetcomp_enable: true, fetcomp_threshold: 45 }],
    ["Dynamic system, lift", 0.196, { dynsys_enable: true, dynsys_bassgain: 900 }],
    ["Dynamic system, bands", 0.494, { ...banded, dynsys_bassgain: 300 }],
    ...[0.258, 1.249, 0.414].map((
      cost,
      mode,
    ): Case => [`Bass ${mode}`, cost, { vb_enable: true, vb_mode: mode, vb_gain: 300 }]),
    ...[0.273, 0.241, 0.62].map((
      cost,
      mode,
    ): Case => [`Clarity ${mode}`, cost, { vc_enable: true, vc_mode: mode, vc_level: 50 }]),
    ["Cure+", 0.527, { cure_enable: true }],
    ["Tube", 0.218, { tube_enable: true }],
    ["AnalogX", 0.516, { ax_enable: true }],
  ];
}

export async function benchEffects(folder: string): Promise<void> {
  const input = `${folder}/input.s16`;
  Deno.writeFileSync(input, new Uint8Array(Int16Array.from(bursts(SECONDS), (x) => x * 32767).buffer));
  const source = [
    "filesrc",
    `location=${input}`,
    "blocksize=4096",
    "!",
    "queue",
    "!",
    "rawaudioparse",
    `sample-rate=${RATE}`,
  ];
  const frameNs = (element: string[], cpu = "") => async (): Promise<number> =>
    await cpuNs(["gst-launch-1.0", "-q", ...source, "!", ...element, "!", "fakesink"], {
      GST_PLUGIN_PATH: `${Deno.cwd()}/dist`,
      VIPERFX_CPU: cpu,
    }) / (SECONDS * RATE);

  const row = startTable(
    "Effects, in nanoseconds a frame",
    "Case",
    "Original (calibrated)",
    "Ours",
    "Times cheaper",
    "Baseline build",
    "Times cheaper",
  );
  for (const [name, yardsticks, settings] of cases(folder)) {
    const element = ["viperfx", "fx_enable=true", ...assignments(settings)];
    const [empty, ...totals] = await leastOf(
      [frameNs(["identity"]), frameNs(YARDSTICK), frameNs(element), frameNs(element, "baseline")],
      RUNS,
    );
    const [yardstick, ours, baseline] = totals.map((total) => total - empty);
    const original = yardsticks * yardstick;
    row(name, original, ours, original / ours, baseline, original / baseline);
  }
}
