/** Stereo convolution in blocks of 256 frames with no added delay: ours, FFmpeg's afir and zita-convolver. */

import { RATE, wav } from "../tests/support/signal.ts";
import { capture, run } from "../tools/shell.ts";
import { bursts, cpuNs, leastOf, startTable, timeBlocks, writeResponse } from "./support.ts";

const SECONDS = 60;
const BLOCK_FRAMES = 256;

type Measurement = () => Promise<number>;

/** A peer is tried once at each largest partition, and then timed at its best. */
async function atItsBest(
  partitions: number[],
  measurementAt: (partition: number) => Measurement,
): Promise<Measurement> {
  const costs = await leastOf(partitions.map(measurementAt), 2);
  return measurementAt(partitions[costs.indexOf(Math.min(...costs))]);
}

function ffmpeg(inputs: string[], filter: string): Measurement {
  const files = inputs.flatMap((input) => ["-i", input]);
  const graph = `[0]aformat=fltp,asetnsamples=${BLOCK_FRAMES}[sound];[sound]${filter}`;
  const command = [
    "ffmpeg",
    "-v",
    "error",
    "-filter_complex_threads",
    "1",
    ...files,
    "-filter_complex",
    graph,
    "-c:a",
    "pcm_f32le",
    "-f",
    "null",
    "-",
  ];
  return async () => await cpuNs(command) / (SECONDS * RATE);
}

export async function benchConvolution(folder: string): Promise<void> {
  const input = `${folder}/input.wav`;
  Deno.writeFileSync(input, wav(bursts(SECONDS)));
  const zita = `${folder}/zita`;
  await run(["g++", "-O2", "-o", zita, "bench/zita.cpp", "-lzita-convolver", "-lpthread"]);

  const row = startTable(
    "Convolution, in nanoseconds a frame",
    "Taps",
    "Ours",
    "FFmpeg afir",
    "zita-convolver",
    "Times cheaper",
  );
  for (const taps of [8192, 65536, 655360]) {
    const response = writeResponse(folder, taps);
    const [ours, afirWithHost, host, zitaNs] = await leastOf([
      async () => (await timeBlocks("music", BLOCK_FRAMES, { conv_enable: true, conv_ir_path: response })).frameNs,
      await atItsBest(
        [512, 1024, 2048, 4096, 8192, 16384, 32768].filter((partition) => partition > taps / 128),
        (partition) => ffmpeg([input, response], `[1]afir=gtype=none:minp=${BLOCK_FRAMES}:maxp=${partition}`),
      ),
      ffmpeg([input], "anull"),
      await atItsBest(
        [256, 1024, 4096, 8192].filter((partition) => partition > taps / 128),
        (partition) => async () => Number(await capture([zita, `${taps}`, `${partition}`, "20"])),
      ),
    ]);
    const afir = afirWithHost - host;
    row(taps.toLocaleString("en"), ours, afir, zitaNs, Math.min(afir, zitaNs) / ours);
  }
}

export async function benchTransforms(): Promise<void> {
  const row = startTable("A real FFT and its inverse, in microseconds", "Samples", "Ours", "FFTW", "KISS FFT");
  for (const line of (await capture(["zig-out/bin/bench-fft"])).trim().split("\n")) {
    const { size, oursNs, fftwNs, kissNs } = JSON.parse(line) as Record<string, number>;
    row(size.toLocaleString("en"), ...[oursNs, fftwNs, kissNs].map((ns) => (ns / 1000).toFixed(2)));
  }
}
