/** The demo's music: two bars of bass, plucked notes and a hi-hat, after a rest. */

import { interleave, noise, RATE, type Samples } from "../../tests/support/signal.ts";

const STEP_FRAMES = RATE / 4;
const STEPS = 16;

export const REST_FRAMES = RATE;
export const MUSIC_FRAMES = (STEPS + 2) * STEP_FRAMES;

/** The two notes that the demo measures: A1 in the bass and A5 in the tune. */
export const BASS_HZ = 55;
export const TUNE_HZ = 880;

/** Semitones above the measured note, one for each step; null is a rest. */
const BASS_LINE = [0, null, 0, null, 3, null, 0, null, -2, null, -2, null, 0, null, 0, null];
const TUNE = [0, -5, -9, -5, 0, 3, 0, -5, -2, -7, -10, -7, 0, -5, 0, null];

/** A note of two steps that dies away. `partials` are the peaks of its harmonics. */
function note(hertz: number, partials: readonly number[], decayPerSecond: number): Samples {
  const frames = 2 * STEP_FRAMES;
  return new Float32Array(frames).map((_, frame) => {
    const seconds = frame / RATE;
    const envelope = Math.min(1, frame / 240, (frames - frame) / 2400) * Math.exp(-decayPerSecond * seconds);
    const phase = 2 * Math.PI * hertz * seconds;
    return envelope * partials.reduce((sum, peak, index) => sum + peak * Math.sin((index + 1) * phase), 0);
  });
}

export function clip(): Samples {
  const left = new Float32Array(REST_FRAMES + MUSIC_FRAMES);
  const right = new Float32Array(left.length);
  const add = (step: number, sound: Samples, pan: number) => {
    const start = REST_FRAMES + step * STEP_FRAMES;
    sound.forEach((sample, frame) => {
      left[start + frame] += sample * (1 - pan);
      right[start + frame] += sample * (1 + pan);
    });
  };

  const hiHat = noise(STEP_FRAMES, { peak: 0.05 }).map((sample, frame) => sample * Math.exp(-frame / 600));
  for (let step = 0; step < STEPS; step++) {
    const bass = BASS_LINE[step], tune = TUNE[step];
    if (bass !== null) add(step, note(BASS_HZ * 2 ** (bass / 12), [0.2, 0.08, 0.04], 3), 0);
    if (tune !== null) add(step, note(TUNE_HZ * 2 ** (tune / 12), [0.18, 0.06, 0.02], 7), step % 2 ? 0.4 : -0.4);
    add(step, hiHat, 0.2);
  }
  return interleave(left, right);
}
