/** FFmpeg makes the tests' encoded files and reads ours, so that GStreamer is not checked against itself. */

import assert from "node:assert/strict";
import { run } from "./program.ts";
import { type Samples, samplesOf } from "./signal.ts";

export interface Decoded {
  rate: number;
  channels: number;
  layout?: string;
  codec: string;
  /** Bits in a sample of a lossless file. */
  depth: number;
  /** With lower-case names. */
  tags: Record<string, string>;
  samples: Samples;
  frames: number;
}

export async function convert(input: string, output: string, ...options: string[]): Promise<string> {
  const { code, stderr } = await run(["ffmpeg", "-v", "error", "-y", "-i", input, ...options, output]);
  assert.equal(code, 0, stderr);
  return output;
}

export async function decode(path: string): Promise<Decoded> {
  const [probe, raw] = await Promise.all([
    run(["ffprobe", "-v", "error", "-show_streams", "-show_format", "-of", "json", path]),
    new Deno.Command("ffmpeg", { args: ["-v", "error", "-i", path, "-f", "f32le", "-"] }).output(),
  ]);
  assert.equal(probe.stderr + new TextDecoder().decode(raw.stderr), "");
  const { streams: [stream], format } = JSON.parse(probe.stdout);
  const tags = Object.entries<string>({ ...format.tags, ...stream.tags });
  const samples = samplesOf(raw.stdout);
  return {
    rate: Number(stream.sample_rate),
    channels: stream.channels,
    layout: stream.channel_layout,
    codec: stream.codec_name,
    depth: Number(stream.bits_per_raw_sample ?? stream.bits_per_sample),
    tags: Object.fromEntries(tags.map(([name, value]) => [name.toLowerCase(), value])),
    samples,
    frames: samples.length / stream.channels,
  };
}
