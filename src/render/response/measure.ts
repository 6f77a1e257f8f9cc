/** Measures what the real engine does to a quiet signal in the centre, and whether loud music will meet the limiter. */

import type { Settings } from "../../native/schema.ts";
import { Processor } from "../../native/processor.ts";
import { applySettings } from "../../store/apply.ts";
import { amplitudesAt, probeFrequencies, repeatedInStereo, tones } from "./probe.ts";

/** The level of the whole signal. The most that effects add still leaves it clear of the limiter, as a rule. */
export const LEVEL_DBFS = -60;
/** What stands for silence. */
export const FLOOR_DB = -120;

/** Most settings are steady within the first of these. The second outlasts any impulse response or reverb. */
const PERIOD_COUNTS = [3, 20];

/** The switches of the effects whose result changes with the level, and whether speaker mode runs them. */
const LEVEL_DEPENDENT = [
  { name: "agc_enable", onSpeaker: true },
  { name: "fetcomp_enable", onSpeaker: true },
  { name: "ax_enable", onSpeaker: false },
  { name: "vse_enable", onSpeaker: false },
];

export interface Point {
  hertz: number;
  leftDb: number;
  rightDb: number;
}

export interface Response {
  rate: number;
  levelDbfs: number;
  /** The gain from input to output, with `in_volume` and `out_volume`. */
  points: Point[];
  peak: { hertz: number; db: number };
  /** The switches of the level-dependent effects that are on. */
  levelDependent: string[];
  /** How far the limiter has to turn down a full-scale tone at the peak. 0 if it stays idle. */
  limiterDb: number;
  /** Why a stage that is switched on does less than it should. */
  problems: string[];
}

export async function measureResponse(settings: Settings, rate = 48000): Promise<Response> {
  using processor = new Processor();
  const problems = await applySettings(processor, settings);
  const frequencies = probeFrequencies(rate);
  const amplitude = 10 ** (LEVEL_DBFS / 20) * Math.sqrt(2 / frequencies.length);

  // The limiter is lifted out of the way, so that a low threshold cannot bend the curve.
  await applySettings(processor, { ...settings, lim_threshold: 100 });
  const output = steadyOutput(processor, tones(frequencies, amplitude, rate), rate);
  const points = frequencies.map((hertz) => {
    const [leftDb, rightDb] = amplitudesAt(output, hertz, rate).map((level) => toDb(level / amplitude));
    return { hertz, leftDb, rightDb };
  });
  const peak = points
    .map(({ hertz, leftDb, rightDb }) => ({ hertz, db: Math.max(leftDb, rightDb) }))
    .reduce((highest, point) => (point.db > highest.db ? point : highest));

  const isOn = ({ name, onSpeaker }: typeof LEVEL_DEPENDENT[number]): boolean =>
    Boolean(settings.fx_enable && settings[name] && (onSpeaker || !settings.speaker_mode));
  const levelDependent = LEVEL_DEPENDENT.filter(isOn).map(({ name }) => name);
  const limiterDb = settings.fx_enable ? await limiterReductionDb(processor, settings, peak.hertz, rate) : 0;
  return { rate, levelDbfs: LEVEL_DBFS, points, peak, levelDependent, limiterDb, problems };
}

function toDb(gain: number): number {
  return Math.round(1000 * Math.max(FLOOR_DB, 20 * Math.log10(gain))) / 1000 + 0;
}

/** One period of the output, once it repeats. */
function steadyOutput(processor: Processor, period: Float64Array, rate: number): Float32Array {
  const size = 2 * period.length;
  let last = new Float32Array();
  for (const count of PERIOD_COUNTS) {
    const samples = repeatedInStereo(period, count);
    processor.render(samples, rate);
    last = samples.subarray(-size);
    const before = samples.subarray(-2 * size, -size);
    const energy = last.reduce((sum, sample) => sum + sample * sample, 0);
    const change = last.reduce((sum, sample, index) => sum + (sample - before[index]) ** 2, 0);
    if (change < 1e-9 * energy) break;
  }
  return last;
}

/**
 * Plays a full-scale tone, since a compressor makes the quiet curve a poor guide to loud sound. The volume comes right
 * before the limiter: with it at 1%, the output shows what the limiter would have been given.
 */
async function limiterReductionDb(
  processor: Processor,
  settings: Settings,
  hertz: number,
  rate: number,
): Promise<number> {
  await applySettings(processor, { ...settings, out_volume: 1, lim_threshold: 100 });
  const output = steadyOutput(processor, tones([hertz], 1, rate), rate);
  const peak = output.reduce((highest, sample) => Math.max(highest, Math.abs(sample)), 0) * Number(settings.out_volume);
  return Math.max(0, toDb(peak / (Number(settings.lim_threshold) / 100)));
}
