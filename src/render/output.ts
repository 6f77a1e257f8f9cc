/** Completes a file that GStreamer has written, and checks that it holds all the sound. */

import { FileBytes } from "./bytes.ts";
import type { Kind, Source } from "./formats.ts";
import { flacFrames } from "./inspect.ts";
import { wavMask } from "./layouts.ts";
import { addInfo, infoRoom } from "./mp3.ts";
import { oggSeconds } from "./ogg.ts";
import { completeWav } from "./wav_output.ts";

export const STANDARD_OUTPUT = "/dev/stdout";

const O_APPEND = 0o2000;

export async function completeOutput(path: string, kind: Kind, shape: Source, frames: number): Promise<void> {
  if (!await complete(path, kind, shape, frames)) throw new Error("the encoder did not write all the sound");
}

/** Whether it is a new file whose header can be corrected at the end, as after `> out.wav`. */
export function isStandardOutputRewindable(): boolean {
  try {
    const { isFile, size } = Deno.statSync(STANDARD_OUTPUT);
    if (!isFile || size > 0) return false;
    using _writable = new FileBytes(STANDARD_OUTPUT, { write: true });
    const [, flags] = /^flags:\s*(\d+)/m.exec(Deno.readTextFileSync("/proc/self/fdinfo/1"))!;
    return (parseInt(flags, 8) & O_APPEND) === 0;
  } catch {
    return false;
  }
}

async function complete(path: string, kind: Kind, { rate, channels, mask }: Source, frames: number): Promise<boolean> {
  if (kind === "wav") return await completeWav(path, wavMask(mask), frames);
  if (kind === "mp3") return addInfo(path, infoRoom(rate, channels), frames);
  using file = new FileBytes(path);
  return kind === "flac" ? flacFrames(file, 0) === frames : oggSeconds(file) * rate > frames - 1;
}
