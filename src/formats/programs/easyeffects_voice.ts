/** The plugins of EasyEffects that clean up speech. */

import type { Conversion } from "./conversion.ts";
import type { Fields } from "./fields.ts";
import { decibels } from "./stages.ts";

/** Where the automatic gain of speexdsp 1.2.1 settles, as measured on speech of −21 to −41 LUFS. */
const SPEEX_LUFS = -30;
/** A gate that lowers pauses by less is nearer to none than to ours. */
const LEAST_GATE_DB = 6;
/** The level taken for an s: their de-esser goes by the level, and ours does not. */
const SIBILANT_DB = -18;

export function rnnoise(fields: Fields, conversion: Conversion): void {
  conversion.denoise(1 - 10 ** (Math.min(0, fields.number("wet", 0, -100, 20)) / 20));
  if (fields.text("model-name") || fields.text("model-path")) {
    conversion.remark("the standard model is used in place of its own");
  }
  if (fields.flag("enable-vad")) {
    conversion.gate(fields.number("vad-thres", 50, 0, 100));
    conversion.remark("its voice detection is approximated by our gate, which has its own timing");
  }
}

export function deepFilterNet(fields: Fields, conversion: Conversion): void {
  conversion.denoise(10 ** (-fields.number("attenuation-limit", 100, 0, 100) / 20));
  conversion.remark("it is approximated by RNNoise");
}

export function speex(fields: Fields, conversion: Conversion): void {
  if (fields.flag("enable-denoise", true)) {
    conversion.denoise(10 ** (fields.number("noise-suppression", -40, -100, -1) / 20));
    conversion.remark("its noise suppression is approximated by RNNoise");
  }
  if (fields.group("vad")?.flag("enable") ?? fields.flag("enable-vad")) {
    // Its probabilities come from the signal-to-noise ratio, and say nothing about the network's.
    conversion.gate();
    conversion.remark("its voice detection is approximated by our gate");
  }
  if (fields.flag("enable-agc")) {
    conversion.leveller(SPEEX_LUFS);
    conversion.remark("its automatic gain is approximated by the leveller");
  }
  if (fields.flag("enable-dereverb")) conversion.remark("viperfxd has nothing for its dereverberation");
}

export function gate(fields: Fields, conversion: Conversion): void {
  conversion.gain(fields.number("makeup", 0, -60, 60));
  if (!conversion.isForMicrophone) throw new Error("our gate, denoise_gate, opens only for speech");
  // Calf's gate, in older files, calls it the range.
  const reductionDb = fields.number(fields.has("range") ? "range" : "reduction", -24, -96, 72);
  if (reductionDb > -LEAST_GATE_DB) throw new Error("it hardly lowers pauses, and denoise_gate would silence them");
  conversion.gate();
  conversion.remark("it is approximated by our gate, which opens for speech at any level, and closes fully");
}

/** Calf's. It listens through a high-pass and a bell, and compresses the band above `f1-freq`, or everything. */
export function deesser(fields: Fields, conversion: Conversion): void {
  const [split, peak] = [fields.number("f1-freq", 6000, 10, 18000), fields.number("f2-freq", 4500, 10, 18000)];
  const hertz = Math.max(2000, Math.min(Math.max(split, peak), 12000));
  const highPassDb = fields.number("f1-level", 0, -24, 24) - 10 * Math.log10(1 + (0.83 * split / hertz) ** 4);
  const detuning = fields.number("f2-q", 1, 0.1, 100) * (hertz / peak - peak / hertz);
  const height = 10 ** (fields.number("f2-level", 12, -24, 24) / 40);
  const bellDb = decibels(Math.hypot(detuning, height) / Math.hypot(detuning, 1 / height));
  const overDb = SIBILANT_DB + highPassDb + bellDb - fields.number("threshold", -18, -60, 0);
  conversion.gain(fields.number("makeup", 0, 0, 36));
  conversion.claim("deess_enable", "de-esser");
  conversion.set("deess_hz", hertz);
  conversion.set("deess_amount", Math.max(0, overDb) * (1 - 1 / fields.number("ratio", 3, 1, 20)));
  conversion.remark("it is approximated by our de-esser, which acts alike at any level");
  if (fields.choice("mode", ["Wide", "Split"], "Wide") === "Split") {
    conversion.remark("in Split mode it also dulls the treble all the time, which is left out");
  }
}
