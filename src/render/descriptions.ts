/** The two halves of a render's pipeline, in gst-launch syntax. File names never appear here: they are set later. */

import { EFFECTS, findElement } from "../native/gstreamer.ts";
import { type Kind, SAMPLE_FORMATS, type Shape, type Source } from "./formats.ts";
import { afterDecoder, beforeEncoder, bitmask, type Relabelling, usualMask } from "./layouts.ts";
import { mp3Kilobits } from "./mp3.ts";
import { MAX_RIFF_BYTES } from "./wav_output.ts";

const BASE = "gstreamer1.0-plugins-base";
const GOOD = "gstreamer1.0-plugins-good";

/** The Debian package of each element that is not part of GStreamer itself. */
const PACKAGES: Record<string, string> = {
  appsrc: BASE,
  decodebin: BASE,
  audioconvert: BASE,
  audioresample: BASE,
  vorbisenc: BASE,
  opusenc: BASE,
  oggmux: BASE,
  capssetter: GOOD,
  wavenc: GOOD,
  flacenc: GOOD,
  lamemp3enc: GOOD,
  id3v2mux: GOOD,
};

/** The package for each format, by GStreamer's name for its decoder. The first match counts. */
const DECODER_PACKAGES: [RegExp, string][] = [
  [/ogg|vorbis|opus/i, BASE],
  [/\b(wav|wavpack|flac|mp3|id3|ape tag|matroska|webm|quicktime|mp4|m4a|avi|speex|law|au)\b/i, GOOD],
];

const LIBAV = "gstreamer1.0-libav";

/** Enough for any two usual rates. */
const MAX_FILTER_PHASES = 5120;

export interface Plan {
  kind: Kind;
  source: Source;
  fromFlac: boolean;
  shape: Shape;
  /** Virtual surround is on, so the effects take all channels and give two. */
  binaural: boolean;
  /** The length that the input claims. */
  seconds: number;
  toStandardOutput: boolean;
  /** The output cannot be rewound. */
  piped: boolean;
}

/** `fed`: the bytes come from `Render.feed`, and not from a file. */
export function decoding(fed: boolean): string {
  return chain([
    [
      fed ? "appsrc name=reader block=true max-bytes=1048576" : "filesrc name=reader blocksize=65536",
      "decodebin name=decoder caps=audio/x-raw expose-all-streams=false",
    ],
    ["identity name=decoded"],
  ]);
}

/** Mixing and resampling come before the effects, so that the limiter has the last word. */
export function encoding(plan: Plan): string {
  const { kind, source, fromFlac, shape } = plan;
  // Where 32-bit floats would lose bits, a render with the master switch off would not be exact.
  const wide = [source.format, shape.format].some((format) => format === "s32" || format === "f64");
  const floats = `audio/x-raw,format=${wide ? "F64LE" : "F32LE"},layout=interleaved`;
  const folds = plan.binaural && source.channels > 2;
  const channels = folds ? source.channels : shape.channels;
  const keepsLayout = folds || (kind === "wav" && shape.channels === source.channels);
  const unpositioned = source.channels > 2 && source.mask === 0;
  return chain([[
    // For floats, wavparse leaves out the mask that says so, and audioconvert cannot do without it.
    ...unpositioned ? [`capssetter caps="audio/x-raw,channel-mask=${bitmask(0)}"`] : [],
    "audioconvert",
    `${filter(floats, source.channels, source.mask || undefined)} name=before`,
    ...relabel(afterDecoder(source.channels, source.mask, fromFlac, !keepsLayout || (folds && unpositioned)), floats),
    "audioconvert",
    resampler(source.rate, shape.rate),
    filter(`${floats},rate=${shape.rate}`, channels, keepsLayout ? undefined : usualMask(channels)),
    `${folds ? "viperfxbinaural" : "viperfx"} name=${EFFECTS}`,
    "identity name=after",
    // An encoder that has work to do gets a thread of its own.
    ...kind === "wav" ? [] : ["queue"],
    ...relabel(beforeEncoder(kind, shape.channels), floats),
    "audioconvert dithering=none",
    filter(`audio/x-raw,format=${SAMPLE_FORMATS[shape.format].name}`, shape.channels),
    ...encoder(plan),
    `${plan.toStandardOutput ? "fdsink" : "filesink"} name=writer sync=false`,
  ]]);
}

/** What to do about a decoder that GStreamer says it lacks. */
export function decoderRemedy(wanted: string): string {
  const name = DECODER_PACKAGES.find(([formats]) => formats.test(wanted))?.[1] ?? (!findElement("avdec_aac") && LIBAV);
  return name
    ? `install the package ${name}`
    : "the package gstreamer1.0-plugins-bad or gstreamer1.0-plugins-ugly may have one; otherwise convert the file";
}

/** An interpolated filter shifts the sound by a fraction of a frame, but an exact one is huge for an odd ratio. */
function resampler(fromRate: number, toRate: number): string {
  const divisor = (a: number, b: number): number => b === 0 ? a : divisor(b, a % b);
  const exact = toRate / divisor(fromRate, toRate) <= MAX_FILTER_PHASES;
  return `audioresample name=resampler quality=10${
    exact ? " sinc-filter-mode=full sinc-filter-interpolation=none" : ""
  }`;
}

function encoder({ kind, shape, seconds, piped }: Plan): string[] {
  switch (kind) {
    case "wav": {
      // A wrong guess costs only time: see `completeWav`.
      const bytes = seconds * shape.rate * shape.channels * Number(shape.format.slice(1)) / 8;
      return ["wavenc", `capsfilter caps=audio/x-${bytes > MAX_RIFF_BYTES && !piped ? "rf64" : "wav"}`];
    }
    case "flac":
      // The streamable subset forbids high rates with the default block size.
      return ["flacenc streamable-subset=false"];
    case "ogg":
      return ["vorbisenc quality=0.6", "oggmux"];
    case "opus":
      return [`opusenc bitrate-type=vbr bitrate=${80000 * shape.channels}`, "oggmux"];
    case "mp3":
      return [`lamemp3enc target=bitrate cbr=true bitrate=${mp3Kilobits(shape.rate, shape.channels)}`, "id3v2mux"];
  }
}

function relabel(relabelling: Relabelling | undefined, floats: string): string[] {
  if (!relabelling) return [];
  const { order, mask } = relabelling;
  const rows = order.map((from) => `<${order.map((_, channel) => `(float)${Number(channel === from)}`)}>`);
  return [`audioconvert mix-matrix="<${rows}>"`, filter(floats, order.length, mask)];
}

function filter(caps: string, channels: number, mask?: number): string {
  return `capsfilter caps="${caps},channels=${channels}${mask !== undefined ? `,channel-mask=${bitmask(mask)}` : ""}"`;
}

/** Links the elements of each list, and names the package if one of them is not installed. */
function chain(lists: string[][]): string {
  for (const [element] of lists.flat().map((part) => part.split(" "))) {
    if (PACKAGES[element] && !findElement(element)) {
      throw new Error(`GStreamer's ${element} element is missing; install the package ${PACKAGES[element]}`);
    }
  }
  return lists.map((list) => list.join(" ! ")).join(" ");
}
