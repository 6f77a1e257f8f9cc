/**
 * Channel layouts, as GStreamer's masks. Where GStreamer would blend or misplace channels on the way into or out of a
 * file, these steps rename and reorder them instead.
 */

import { elementTakes } from "../native/gstreamer.ts";
import { type Kind, MAX_CHANNELS, type Source } from "./formats.ts";

/** Output channel n is input channel `order[n]`, and the result has this mask. */
export interface Relabelling {
  order: readonly number[];
  mask: number;
}

const REAR_PAIR = 0x30;
const SIDE_PAIR = 0xc00;

/** The one layout that FLAC, Vorbis and Opus have for each number of channels. */
const USUAL_MASKS: Record<number, number> = { 2: 0x3, 3: 0x7, 4: 0x33, 5: 0x37, 6: 0x3f, 7: 0xd0f, 8: 0xc3f };

const MAX_MIXED_CHANNELS = 8;

/** What flacenc and flacdec call 6.1 in the releases that have its order, and that of 7.1, wrong. */
const OLD_FLAC_MASK = 0x13f;

/** Each of GStreamer's mask bits as a bit of a WAV mask, where WAV has one. */
const WAV_BITS = [0, 1, 2, 3, 4, 5, 6, 7, 8, undefined, 9, 10, 12, 14, 13, 11, 15, 17, undefined, undefined, 16];

/** Throws if GStreamer cannot make `channels` of the source. The message goes after the input's name. */
export function checkMix(source: Source, channels: number): void {
  if (source.channels > MAX_CHANNELS) {
    throw new Error(`it has ${source.channels} channels, and the limit is ${MAX_CHANNELS}; split it first`);
  }
  if (channels === source.channels) return;
  if (channels > MAX_MIXED_CHANNELS) {
    throw new Error(
      `there is no layout of ${channels} channels to mix it to; use --channels ${MAX_MIXED_CHANNELS} or fewer`,
    );
  }
  if (source.channels > MAX_MIXED_CHANNELS && source.mask === 0) {
    throw new Error(`its ${source.channels} channels have no positions to mix them by; keep them all, in .wav or .ogg`);
  }
}

/** `fromFlac`: flacdec gave these channels. `fixed`: they will be mixed, or written in a layout that is not theirs. */
export function afterDecoder(
  channels: number,
  mask: number,
  fromFlac: boolean,
  fixed: boolean,
): Relabelling | undefined {
  const usual = USUAL_MASKS[channels];
  if (fromFlac && misplacesInFlac(channels)) return { order: swapCentreAndRear(channels), mask: usual };
  // The mixer cannot mix channels without positions, and would blend a side pair into the front and the rear.
  const unnamed = mask === 0 || (channels <= 6 && mask === (usual ^ REAR_PAIR ^ SIDE_PAIR));
  return usual && fixed && unnamed ? { order: [...Array(channels).keys()], mask: usual } : undefined;
}

export function beforeEncoder(kind: Kind, channels: number): Relabelling | undefined {
  // Past its own layouts, Vorbis takes only channels without positions.
  if (kind === "ogg" && channels > MAX_MIXED_CHANNELS) return { order: [...Array(channels).keys()], mask: 0 };
  if (kind !== "flac" || !misplacesInFlac(channels)) return undefined;
  return { order: swapCentreAndRear(channels), mask: channels === 7 ? OLD_FLAC_MASK : USUAL_MASKS[channels] };
}

export function usualMask(channels: number): number | undefined {
  return USUAL_MASKS[channels];
}

/** 0 if WAV cannot name these channels in this order. */
export function wavMask(mask: number): number {
  const bits = WAV_BITS.filter((_, bit) => mask >> bit & 1);
  const rising = bits.every((bit, index) => bit !== undefined && bit > (bits[index - 1] ?? -1));
  return rising && mask < 2 ** WAV_BITS.length ? bits.reduce<number>((all, bit) => all | 1 << bit!, 0) : 0;
}

function misplacesInFlac(channels: number): boolean {
  return channels >= 7 && elementTakes("flacenc", `audio/x-raw,channels=7,channel-mask=${bitmask(OLD_FLAC_MASK)}`);
}

function swapCentreAndRear(channels: number): number[] {
  return [0, 1, 4, 5, 2, 3, 6, 7].slice(0, channels);
}

/** A mask as a value in caps. */
export function bitmask(mask: number): string {
  return `(bitmask)0x${mask.toString(16)}`;
}
