/** Virtual surround, 7.1 to two ears: ours in blocks of 256 frames, and FFmpeg's headphone in its shortest, 1,024. */

import { noise, RATE, wav } from "../tests/support/signal.ts";
import { cpuNs, leastOf, startTable, timeBlocks, writeResponse } from "./support.ts";

const SECONDS = 20;

/** The channels of a HeSuVi file in the order of FFmpeg's 7.1, with the centre's for LFE. */
const ORDER = [0, 1, 8, 7, 6, 13, 6, 13, 4, 5, 12, 11, 2, 3, 10, 9];

export async function benchSurround(folder: string): Promise<void> {
  const input = `${folder}/7.1.wav`;
  Deno.writeFileSync(input, wav(noise(8 * SECONDS * RATE, { peak: 0.1 }), { channels: 8 }));
  const ffmpeg = (files: string[], graph: string) => async (): Promise<number> => {
    const options = ["-filter_complex_threads", "1", "-filter_complex", graph, "-c:a", "pcm_f32le", "-f", "null", "-"];
    const inputs = files.flatMap((file) => ["-i", file]);
    return await cpuNs(["ffmpeg", "-v", "error", ...inputs, ...options]) / (SECONDS * RATE);
  };

  const row = startTable(
    "Virtual surround, in nanoseconds a frame",
    "Taps",
    "Ours",
    "Ours, six channels silent",
    "FFmpeg headphone",
    "Times cheaper",
    "FFmpeg in blocks as long as the response",
  );
  for (const taps of [512, 4096, 32768]) {
    const response = writeResponse(folder, taps, 14);
    const ours = (signal: "surround" | "front") => async (): Promise<number> =>
      (await timeBlocks(signal, 256, { binaural_enable: true, binaural_path: response })).frameNs;
    const pan = `[1]pan=hexadecagonal|${ORDER.map((from, to) => `c${to}=c${from}`).join("|")}[h]`;
    const headphone = (size: number): () => Promise<number> =>
      ffmpeg([input, response], `${pan};[0][h]headphone=map=FL|FR|FC|LFE|BL|BR|SL|SR:hrir=multich:size=${size}`);
    const [all, front, shortest, longest, host] = await leastOf([
      ours("surround"),
      ours("front"),
      headphone(1024),
      headphone(Math.max(1024, taps)),
      ffmpeg([input], "anull"),
    ]);
    row(taps.toLocaleString("en"), all, front, shortest - host, (shortest - host) / all, longest - host);
  }
}
