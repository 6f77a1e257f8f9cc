/** The kinds of file that `render` writes, and the rate, channels and sample format that each gets. */

import { UsageError } from "../base/errors.ts";
import { schema } from "../native/schema.ts";

export type Kind = "wav" | "flac" | "ogg" | "opus" | "mp3";

/** GStreamer's name for each sample format, and its bits. Floats need no rounding, so they count as 0. */
export const SAMPLE_FORMATS = {
  u8: { name: "U8", depth: 8 },
  s8: { name: "S8", depth: 8 },
  s16: { name: "S16LE", depth: 16 },
  s24: { name: "S24LE", depth: 24 },
  s32: { name: "S32LE", depth: 32 },
  f32: { name: "F32LE", depth: 0 },
  f64: { name: "F64LE", depth: 0 },
} as const;

export type SampleFormat = keyof typeof SAMPLE_FORMATS;

export interface Shape {
  rate: number;
  channels: number;
  format: SampleFormat;
}

/** What a decoder gives. `mask` is GStreamer's channel mask; it is 0 for mono and for channels without positions. */
export interface Source extends Shape {
  mask: number;
}

interface Limits {
  title: string;
  /** From coarse to fine. A lossy kind has just the one that its encoder takes. */
  formats: readonly SampleFormat[];
  maxChannels: number;
  /** Rising. Without a list, any rate up to `maxRate`. */
  rates?: readonly number[];
  /** Where it is below the engine's. */
  maxRate?: number;
}

/** GStreamer's converter crashes on 64 (as of 1.22). */
export const MAX_CHANNELS = 63;

const KINDS: Record<Kind, Limits> = {
  wav: {
    title: "WAV",
    formats: ["u8", "s16", "s24", "s32", "f32", "f64"],
    maxChannels: MAX_CHANNELS,
  },
  flac: { title: "FLAC", formats: ["s8", "s16", "s24"], maxChannels: 8 },
  ogg: { title: "Ogg Vorbis", formats: ["f32"], maxChannels: MAX_CHANNELS, maxRate: 192000 },
  // opusenc takes 6.1 and 7.1 too, but other players then find the channels in the wrong places.
  opus: { title: "Opus", formats: ["s16"], maxChannels: 6, rates: [8000, 12000, 16000, 24000, 48000], maxRate: 48000 },
  mp3: {
    title: "MP3",
    formats: ["s16"],
    maxChannels: 2,
    rates: [8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000],
    maxRate: 48000,
  },
};

export function kindOf(path: string): Kind | undefined {
  const ending = /\.([a-z0-9]+)$/i.exec(path)?.[1].toLowerCase() ?? "";
  if (ending === "oga") return "ogg";
  return Object.hasOwn(KINDS, ending) ? ending as Kind : undefined;
}

export function titleOf(kind: Kind): string {
  return KINDS[kind].title;
}

/** Takes our names and GStreamer's, in any case. */
export function parseSampleFormat(text: string): SampleFormat {
  const name = text.toLowerCase().replace(/le$/, "");
  if (Object.hasOwn(SAMPLE_FORMATS, name)) return name as SampleFormat;
  throw new UsageError(`--format is ${text}; use one of ${Object.keys(SAMPLE_FORMATS).join(", ")}`);
}

export function parseCaps(caps: string): Source {
  const field = (name: string): string => new RegExp(`, ${name}=\\(\\w+\\)(\\w+)`).exec(caps)?.[1] ?? "0";
  const [, type, bits] = /^([SUF])(\d+)/.exec(field("format")) ?? [];
  // Depths that no file kind has, such as 20 bits, go up to the next.
  const format = type === "F" ? `f${bits}` : `s${8 * Math.ceil(Number(bits) / 8)}`;
  return {
    rate: Number(field("rate")),
    channels: Number(field("channels")),
    mask: Number(field("channel-mask")),
    format: format as SampleFormat,
  };
}

/** Throws if a kind of file cannot hold what the user asked for. */
export function checkWishes(kind: Kind, { rate, channels, format }: Partial<Shape>): void {
  const { title, formats, maxChannels, rates, maxRate = schema().rates.max } = KINDS[kind];
  if (rate && (rate > maxRate || rates?.includes(rate) === false)) {
    throw new UsageError(`${title} cannot hold --rate ${rate}; use ${rates?.join(", ") ?? `${maxRate} or less`}`);
  }
  if (channels && channels > maxChannels) {
    throw new UsageError(`${title} cannot hold --channels ${channels}; use ${maxChannels} or fewer`);
  }
  if (format && formats.length === 1) throw new UsageError(`${title} has no sample format; leave out --format`);
  if (format && !formats.includes(format)) {
    throw new UsageError(`${title} cannot hold --format ${format}; use ${formats.join(", ")}`);
  }
}

/** What was asked for, and otherwise the nearest to the source that the kind of file allows. */
export function chooseShape(kind: Kind, source: Shape, wishes: Partial<Shape>): Shape {
  const { formats, maxChannels } = KINDS[kind];
  const eightBit = source.format === "s8" && formats.includes("u8") ? "u8" : undefined;
  return {
    rate: wishes.rate ?? nearestRate(source.rate, KINDS[kind]),
    channels: wishes.channels ?? Math.min(source.channels, maxChannels),
    format: wishes.format ?? (formats.includes(source.format) ? source.format : eightBit ?? formats.at(-1)!),
  };
}

/** Halving keeps a rate in its family: 705.6 kHz from DSD128 becomes 352.8 kHz, or 44.1 kHz in MP3. */
function nearestRate(rate: number, { rates, maxRate = schema().rates.max }: Limits): number {
  while (rate > maxRate) rate = Math.round(rate / 2);
  return rates?.find((allowed) => allowed >= rate) ?? Math.max(rate, schema().rates.min);
}
