/** Makes and measures test signals. Samples are floats; a signal of several channels is interleaved. */

export type Samples = Float32Array<ArrayBuffer>;

export const RATE = 48000;

export function decibels(ratio: number): number {
  return 20 * Math.log10(ratio);
}

export function sine(hertz: number, frames: number, { peak = 0.25, rate = RATE } = {}): Samples {
  return new Float32Array(frames).map((_, frame) => peak * Math.sin(2 * Math.PI * hertz * frame / rate));
}

/** White noise that is the same for the same seed. */
export function noise(frames: number, { peak = 0.25, seed = 1 } = {}): Samples {
  let state = seed;
  return new Float32Array(frames).map(() => {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    return peak * state / 2 ** 31;
  });
}

/** The rise from one frame of a `ramp` to the next. A float holds each multiple of it exactly. */
export const RAMP_STEP = 2 ** -20;

/** Frame n is (n + 1) steps high, so that every frame has a number, and none is silent. */
export function ramp(frames: number): Samples {
  return new Float32Array(frames).map((_, frame) => (frame + 1) * RAMP_STEP);
}

/** The frame numbers, from 1, of a recorded `ramp` that was scaled by `gain`. Silence is 0. */
export function frameNumbers(samples: Float32Array, gain = 1): Int32Array {
  return Int32Array.from(samples, (sample) => Math.round(sample / gain / RAMP_STEP));
}

/** Channels that are shorter than the longest end in silence. */
export function interleave(...channels: Float32Array[]): Samples {
  const samples = new Float32Array(channels.length * Math.max(...channels.map(({ length }) => length)));
  channels.forEach((channel, index) => {
    channel.forEach((sample, frame) => samples[frame * channels.length + index] = sample);
  });
  return samples;
}

/** The same on the left and the right. */
export function stereo(samples: Float32Array): Samples {
  return interleave(samples, samples);
}

export function channel(samples: Float32Array, index: number, channels = 2): Samples {
  return new Float32Array(Math.floor(samples.length / channels)).map((_, frame) => samples[frame * channels + index]);
}

export function peak(samples: Float32Array): number {
  return samples.reduce((highest, sample) => Math.max(highest, Math.abs(sample)), 0);
}

export function rms(samples: Float32Array): number {
  return Math.sqrt(samples.reduce((sum, sample) => sum + sample * sample, 0) / samples.length);
}

/** The peak of the sine at `hertz` in one channel. A Hann window keeps other frequencies out of it. */
export function amplitudeAt(samples: Float32Array, hertz: number, rate = RATE): number {
  let real = 0, imaginary = 0;
  samples.forEach((sample, frame) => {
    const windowed = sample * (1 - Math.cos(2 * Math.PI * frame / samples.length));
    real += windowed * Math.cos(2 * Math.PI * hertz * frame / rate);
    imaginary += windowed * Math.sin(2 * Math.PI * hertz * frame / rate);
  });
  return 2 * Math.hypot(real, imaginary) / samples.length;
}

/** The pitch of one channel's sine, from its rising zero crossings. The median ignores a gap in it. */
export function frequency(samples: Float32Array, rate = RATE): number {
  const crossings: number[] = [];
  for (let frame = 1; frame < samples.length; frame++) {
    const before = samples[frame - 1], after = samples[frame];
    if (before < 0 && after >= 0) crossings.push(frame - after / (after - before));
  }
  const periods = crossings.slice(1).map((crossing, index) => crossing - crossings[index]).sort((a, b) => a - b);
  return rate / periods[periods.length >> 1];
}

/** One channel without the silence before and after it. */
export function trimmed(samples: Float32Array, floor = 0): Float32Array {
  const audible = (sample: number) => Math.abs(sample) > floor;
  return samples.subarray(Math.max(0, samples.findIndex(audible)), samples.findLastIndex(audible) + 1);
}

/** A WAV file of 32-bit floats. */
export function wav(samples: Float32Array, { channels = 2, rate = RATE } = {}): Uint8Array<ArrayBuffer> {
  const file = new Uint8Array(44 + samples.byteLength);
  const header = new DataView(file.buffer);
  file.set(new TextEncoder().encode("RIFF....WAVEfmt ....................data"));
  header.setUint32(4, file.length - 8, true);
  header.setUint32(16, 16, true);
  header.setUint16(20, 3, true);
  header.setUint16(22, channels, true);
  header.setUint32(24, rate, true);
  header.setUint32(28, rate * channels * 4, true);
  header.setUint16(32, channels * 4, true);
  header.setUint16(34, 32, true);
  header.setUint32(40, samples.byteLength, true);
  file.set(bytesOf(samples), 44);
  return file;
}

export function bytesOf(samples: Float32Array): Uint8Array {
  return new Uint8Array(samples.buffer, samples.byteOffset, samples.byteLength);
}

/** Raw floats as samples. A last, partial one is dropped. */
export function samplesOf(bytes: Uint8Array): Samples {
  return new Float32Array(new Uint8Array(bytes.subarray(0, bytes.length - bytes.length % 4)).buffer);
}
