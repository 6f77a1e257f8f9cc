/** MP3 input, which is often several files joined, each with its own tags, info packet and encoder's silence. */

import type { Bytes } from "./bytes.ts";
import { type Findings, JOINED, type Range, startsAnotherFile, TRUNCATED } from "./findings.ts";
import { afterId3, type Info, mp3Packet, type Packet, readInfo } from "./mp3.ts";

/** A packet borrows bits from up to this many before it, so after a cut a decoder may give nothing for them. */
const MAX_RESERVOIR_PACKETS = 10;

/** What was once a file of its own. */
interface Part {
  info?: Info;
  /** Without the info packet. */
  packets: number;
  frames: number;
}

export function inspectMp3(file: Bytes, start: number): Findings {
  const parts: Part[] = [];
  const runs: [number, number][] = [];
  const widest = { rate: 0, channels: 0 };
  let end = start;
  for (let offset: number | undefined = start; offset !== undefined; offset = nextPacket(file, end)) {
    const packet = mp3Packet(file, offset)!;
    const info = readInfo(file, offset, packet);
    let part = parts.at(-1);
    if (!part || info || (offset > end && part.packets >= (part.info?.packets ?? 0))) {
      parts.push(part = { info, packets: 0, frames: 0 });
    }
    end = offset + packet.bytes;
    if (info) continue;
    part.packets++;
    part.frames += packet.frames;
    widest.rate = Math.max(widest.rate, packet.rate);
    widest.channels = Math.max(widest.channels, packet.channels);
    if (runs.at(-1)?.[1] === offset) runs.at(-1)![1] = end;
    else runs.push([offset, end]);
  }
  // Some encoders count the info packet too.
  if (end > file.size || parts.some(({ packets, info }) => packets + 1 < (info?.packets ?? 0))) {
    return { fault: TRUNCATED };
  }
  if (startsAnotherFile(file, afterId3(file, end))) return { fault: JOINED };

  const sound = soundOf(parts);
  const unsure = parts.filter(({ info }) => !info?.silence).length * MAX_RESERVOIR_PACKETS * 1152;
  const frames = sound.reduce((sum, [first, last]) => sum + last - first, 0);
  // Unless silence is cut from the end, nothing is: the parser may give one more packet than is counted here.
  if (!parts.at(-1)!.info?.silence) sound.push([sound.pop()![0], Infinity]);
  const findings = { sound, frames: frames - unsure, widest };
  const paddedFrames = (parts[0].info?.packets ?? 0) * mp3Packet(file, start)!.frames;
  if (runs.length <= 1) return { ...findings, paddedFrames };
  // The parser would decode the later info packets as silence, and can take a tag for sound.
  return { ...findings, seconds: frames / widest.rate, feed: [[0, afterId3(file)], ...runs] };
}

function soundOf(parts: readonly Part[]): Range[] {
  let end = 0;
  return parts.map(({ info, packets, frames }) => {
    const start = end;
    end += frames;
    if (!info?.silence) return [start, end];
    const first = Math.min(end, start + info.silence.before);
    // With more or fewer packets than it counts, the info packet does not describe this end.
    const after = Math.abs(packets - info.packets) <= 1 ? info.silence.after : 0;
    return [first, Math.max(first, end - after)];
  });
}

/** Past a tag or rubbish, it takes three packets in a row to be sure of one. */
function nextPacket(file: Bytes, offset: number): number | undefined {
  offset = afterId3(file, offset);
  if (mp3Packet(file, offset)) return offset;
  const follows = (at: number, count: number, rate?: number): boolean => {
    const packet: Packet | undefined = mp3Packet(file, at);
    if (!packet || packet.rate !== (rate ?? packet.rate)) return false;
    return count === 1 || follows(at + packet.bytes, count - 1, packet.rate);
  };
  return file.places("\xff", offset).find((at) => follows(at, 3));
}
