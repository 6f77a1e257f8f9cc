/** The dearest blocks, and the cheapest sound. */

import { RATE } from "../tests/support/signal.ts";
import { ALL_ON, leastOf, startTable, timeBlocks, writeResponse } from "./support.ts";

const BLOCK_FRAMES = 128;

export async function benchEvenness(folder: string): Promise<void> {
  const settings = { ...ALL_ON, vhe_enable: true, conv_ir_path: writeResponse(folder, 65536) };
  const [median, p999, music, silence, tail] = await leastOf([
    async () => (await timeBlocks("music", BLOCK_FRAMES, settings)).medianBlockNs,
    async () => (await timeBlocks("music", BLOCK_FRAMES, settings)).p999BlockNs,
    ...(["music", "silence", "tail"] as const).map((signal) => async () =>
      (await timeBlocks(signal, BLOCK_FRAMES, settings)).frameNs
    ),
  ]);
  const ofBlock = (ns: number): string =>
    `${(ns / 1000).toFixed(0)} µs, ${(ns * RATE / BLOCK_FRAMES / 1e7).toFixed(1)} % of its duration`;
  const ofMusic = (ns: number): string =>
    `${ns.toFixed(1)} ns a frame, ${(100 * ns / music).toFixed(0)} % of music's cost`;

  const row = startTable(
    `All on with the headphone engine, 65,536 taps, blocks of ${BLOCK_FRAMES} frames`,
    "Measure",
    "Result",
  );
  row("Median block", ofBlock(median));
  row("99.9th-percentile block", ofBlock(p999));
  row("Music", `${music.toFixed(1)} ns a frame`);
  row("Digital silence", ofMusic(silence));
  row("A tail at the edge of denormal numbers", ofMusic(tail));
}
