/**
 * MP3 frames, and the info frame that says how much silence the encoder added at each end. GStreamer does not write
 * one with those figures, and reads only some; without it an MP3 is 25 ms late and has the wrong length.
 */

import { type Bytes, FileBytes } from "./bytes.ts";

/** LAME delays sound by this many frames, and every decoder by `DECODER_DELAY` more. */
const ENCODER_DELAY = 576;
const DECODER_DELAY = 529;

const KILOBITS = {
  mpeg1: [0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
  mpeg2: [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
};

/** The sizes of an info frame's optional fields, by their bit in its flags: frames, bytes, seek table, quality. */
const INFO_FIELDS = [4, 4, 100, 4];

/** One MP3 frame is called a packet here, since a frame is one sample for each channel. */
export interface Packet {
  bytes: number;
  frames: number;
  rate: number;
  channels: number;
  /** Where in it an info tag would be. */
  tagOffset: number;
}

export interface Info {
  /** Packets after this one, or 0 if it does not say. */
  packets: number;
  /** The frames at each end of what a decoder gives for them that are not the original sound. */
  silence?: { before: number; after: number };
}

/** Constant, so that players can seek without a table. */
export function mp3Kilobits(rate: number, channels: number): number {
  return channels * (rate >= 32000 ? 128 : rate >= 16000 ? 64 : 32);
}

/** Where the sound starts, after any ID3v2 tags. */
export function afterId3(file: Bytes, offset = 0): number {
  while (file.text(offset, 3) === "ID3") {
    const hasFooter = file.big(offset + 5, 1) & 0x10;
    offset += (hasFooter ? 20 : 10) + file.bytes(offset + 6, 4).reduce((size, byte) => 128 * size + byte, 0);
  }
  return offset;
}

/** The layer III packet that starts at `offset`, if one does. */
export function mp3Packet(file: Bytes, offset: number): Packet | undefined {
  const [sync, kind, speed, mode] = file.bytes(offset, 4);
  if (sync !== 0xff || (kind & 0xe6) !== 0xe2) return undefined;
  const divisor = [4, 0, 2, 1][kind >> 3 & 3];
  const rate = [44100, 48000, 32000][speed >> 2 & 3] / divisor;
  const kilobits = KILOBITS[divisor === 1 ? "mpeg1" : "mpeg2"][speed >> 4];
  if (!kilobits || !Number.isFinite(rate)) return undefined;
  const frames = divisor === 1 ? 1152 : 576;
  const mono = mode >> 6 === 3;
  return {
    bytes: Math.floor(125 * frames * kilobits / rate) + (speed >> 1 & 1),
    frames,
    rate,
    channels: mono ? 1 : 2,
    tagOffset: 4 + (divisor === 1 ? (mono ? 17 : 32) : (mono ? 9 : 17)),
  };
}

/** Follows packets for as long as one comes after the other. */
export function walk(
  file: Bytes,
  offset: number,
  packetAt: (file: Bytes, offset: number) => { bytes: number } | undefined,
): { packets: number; end: number } {
  for (let packets = 0;; packets++) {
    const packet = packetAt(file, offset);
    if (!packet) return { packets, end: offset };
    offset += packet.bytes;
  }
}

/** Of the packet at `offset`, if it is an info packet, which holds no sound. */
export function readInfo(file: Bytes, offset: number, packet: Packet): Info | undefined {
  const tag = offset + packet.tagOffset;
  if (file.text(offset + 36, 4) === "VBRI") return { packets: 0 };
  if (!["Xing", "Info"].includes(file.text(tag, 4))) return undefined;
  const flags = file.big(tag + 4, 4);
  const packets = flags & 1 ? file.big(tag + 8, 4) : 0;
  const extension = INFO_FIELDS.reduce((end, size, bit) => flags >> bit & 1 ? end + size : end, tag + 8);
  if (!packets || !/^(LAME|Lavf|Lavc)/.test(file.text(extension, 4))) return { packets };
  const added = file.big(extension + 21, 3);
  const [delay, padding] = [added >> 12, added & 0xfff];
  return { packets, silence: { before: delay + DECODER_DELAY, after: Math.max(0, padding - DECODER_DELAY) } };
}

/** The bytes to leave free at the start of a new file, for `addInfo`: one packet at the file's own bit rate. */
export function infoRoom(rate: number, channels: number): number {
  return Math.floor(125 * (rate >= 32000 ? 1152 : 576) * mp3Kilobits(rate, channels) / rate);
}

/**
 * Moves the ID3 tag into the room at the start, and puts the info frame for `frames` of sound after it. Returns false
 * unless the packets hold that much.
 */
export function addInfo(path: string, room: number, frames: number): boolean {
  using file = new FileBytes(path, { write: true });
  const first = afterId3(file, room);
  const packet = mp3Packet(file, first);
  if (!packet) return false;
  const { packets, end } = walk(file, first, mp3Packet);
  const padding = packets * packet.frames - ENCODER_DELAY - frames;
  if (padding < 0 || padding > 0xfff) return false;

  const info = new Uint8Array(room);
  const fields = new DataView(info.buffer, packet.tagOffset);
  info.set(file.bytes(first, 4));
  info[2] &= ~2; // The room has no padding byte.
  info.set(new TextEncoder().encode("Info"), packet.tagOffset);
  fields.setUint32(4, 0b1111);
  fields.setUint32(8, packets);
  fields.setUint32(12, end - first + room);
  for (let percent = 0; percent < 100; percent++) fields.setUint8(16 + percent, percent * 2.56);

  const extension = 120;
  info.set(new TextEncoder().encode("LAME3.100"), packet.tagOffset + extension);
  fields.setUint8(extension + 9, 1); // Constant bit rate.
  fields.setUint32(extension + 20, ENCODER_DELAY << 12 | padding);
  fields.setUint32(extension + 28, end - first + room);
  fields.setUint16(extension + 34, crc16(info.subarray(0, packet.tagOffset + extension + 34)));

  file.write(0, file.bytes(room, first - room));
  file.write(first - room, info);
  return true;
}

function crc16(bytes: Uint8Array): number {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? 0xa001 : 0);
  }
  return crc;
}
