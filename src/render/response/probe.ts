/** The test signal: one tone at each measured frequency, all repeating exactly within a short period. */

/** Every frequency is a whole number of cycles in this time, so one period tells the tones apart with no leakage. */
export const PERIOD_SECONDS = 2;

const STEPS_PER_DECADE = 80;
const [LOWEST_HERTZ, HIGHEST_HERTZ] = [20, 20000];

/** About 24 to an octave, rounded to three digits, so that 100, 1000 and 10000 Hz are among them. */
export function probeFrequencies(rate: number): number[] {
  const frequencies = new Set<number>();
  for (let step = Math.floor(STEPS_PER_DECADE * Math.log10(LOWEST_HERTZ));; step++) {
    const rounded = Number((10 ** (step / STEPS_PER_DECADE)).toPrecision(3));
    const hertz = Math.round(rounded * PERIOD_SECONDS) / PERIOD_SECONDS;
    if (hertz > Math.min(HIGHEST_HERTZ, 0.48 * rate)) return [...frequencies];
    frequencies.add(hertz);
  }
}

/** One period of the sum of tones of peak `amplitude` each. Their phases are spread, so that they never peak together. */
export function tones(frequencies: readonly number[], amplitude: number, rate: number): Float64Array {
  const period = new Float64Array(PERIOD_SECONDS * rate);
  for (const [index, hertz] of frequencies.entries()) {
    const angle = 2 * Math.PI * hertz / rate;
    const phase = Math.PI * index * index / frequencies.length;
    const twiceCosine = 2 * Math.cos(angle);
    let [previous, current] = [amplitude * Math.sin(phase - angle), amplitude * Math.sin(phase)];
    for (let frame = 0; frame < period.length; frame++) {
      period[frame] += current;
      const next = twiceCosine * current - previous;
      previous = current;
      current = next;
    }
  }
  return period;
}

/** `period` repeated on both channels, interleaved. */
export function repeatedInStereo(period: Float64Array, count: number): Float32Array<ArrayBuffer> {
  const samples = new Float32Array(2 * period.length * count);
  for (let frame = 0; frame < period.length; frame++) samples[2 * frame] = samples[2 * frame + 1] = period[frame];
  for (let copy = 1; copy < count; copy++) samples.copyWithin(2 * period.length * copy, 0, 2 * period.length);
  return samples;
}

/** The peak amplitude of one tone in the left and right channels of an interleaved period (Goertzel's recurrence). */
export function amplitudesAt(period: Float32Array, hertz: number, rate: number): [number, number] {
  const angle = 2 * Math.PI * hertz / rate;
  const twiceCosine = 2 * Math.cos(angle);
  let [left1, left2, right1, right2] = [0, 0, 0, 0];
  for (let sample = 0; sample < period.length; sample += 2) {
    const left = period[sample] + twiceCosine * left1 - left2;
    const right = period[sample + 1] + twiceCosine * right1 - right2;
    left2 = left1;
    left1 = left;
    right2 = right1;
    right1 = right;
  }
  const amplitude = (last: number, before: number): number =>
    4 * Math.hypot(last - Math.cos(angle) * before, Math.sin(angle) * before) / period.length;
  return [amplitude(left1, left2), amplitude(right1, right2)];
}
