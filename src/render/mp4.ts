/** MP4 and QuickTime files, which are trees of named boxes. */

import type { Bytes } from "./bytes.ts";

/** Bounds the time spent on a file that is nothing but empty boxes. */
const MAX_BOXES = 1000;

const EMPTY_EDIT = 0xffff_ffff;

/** A big-endian 32-bit number to show the demuxer in place of the file's own. */
export interface Patch {
  offset: number;
  value: number;
}

/**
 * qtdemux (as of 1.22) ends a track as much too early as its edit list skips at the start, and where it does not, it
 * keeps to the edit's rounded length. So it is shown a later end of movie and edit, and its sound is cut to `seconds`.
 */
export interface Edit {
  seconds: number;
  patches: Patch[];
}

/** Where a box's content starts and ends. */
interface Box {
  name: string;
  start: number;
  end: number;
}

interface EditEntry {
  /** In the movie's ticks: when the edit starts, and its length. */
  delay: number;
  ticks: number;
  /** In the track's ticks. */
  skipped: number;
  /** Of the last four bytes of `ticks`. */
  offset: number;
}

/** Where the file ends, or a second one begins. */
export function endOfMp4(file: Bytes): number {
  let end = 0;
  let hasMovie = false;
  for (const box of boxesIn(file, 0, Infinity)) {
    if (hasMovie && box.name === "ftyp") break;
    // The pieces of a fragmented stream may each begin as a file does.
    hasMovie ||= box.name === "moov" && !find(file, box, "mvex");
    end = box.end;
  }
  return end;
}

/** Of the first sound track, if it plays one stretch of its packets at normal speed. */
export function readEdit(file: Bytes): Edit | undefined {
  const movie = find(file, { name: "", start: 0, end: file.size }, "moov");
  const track = children(file, movie).find((box) => {
    const handler = find(file, box, "mdia", "hdlr");
    return handler && file.text(handler.start + 8, 4) === "soun";
  });
  const whole = readClock(file, find(file, movie, "mvhd"));
  const media = readClock(file, find(file, track, "mdia", "mdhd"));
  const edit = readOnlyEdit(file, find(file, track, "edts", "elst"));
  if (!whole || !media || !edit || find(file, movie, "mvex")) return undefined;

  const editSeconds = edit.ticks / whole.rate;
  const mediaSeconds = (media.ticks - edit.skipped) / media.rate;
  // The movie's clock is coarse, so an edit within a tick of the track's end means that end.
  const seconds = Math.abs(editSeconds - mediaSeconds) * whole.rate <= 1 ? mediaSeconds : editSeconds;
  // No longer than it has to be: qtdemux skips a track that fills less than a fifth of the movie.
  const ticks = edit.ticks + Math.ceil(edit.skipped / media.rate * whole.rate) + 2;
  const patches = [{ offset: whole.offset, value: edit.delay + ticks }, { offset: edit.offset, value: ticks }];
  return seconds > 0 && Math.max(whole.ticks, edit.delay + ticks) < 2 ** 32 ? { seconds, patches } : undefined;
}

/** The ticks in a second and the length of a movie or track. `offset` is that of the length's last four bytes. */
function readClock(file: Bytes, box?: Box): { rate: number; ticks: number; offset: number } | undefined {
  if (!box) return undefined;
  const width = widthOf(file, box);
  const at = box.start + 4 + 2 * width;
  const [rate, ticks] = [file.big(at, 4), file.big(at + 4, width)];
  return rate && ticks ? { rate, ticks, offset: at + width } : undefined;
}

/** An empty edit may come first: it only delays the track. */
function readOnlyEdit(file: Bytes, list?: Box): EditEntry | undefined {
  if (!list) return undefined;
  const width = widthOf(file, list);
  const isDelayed = file.big(list.start + 8 + width, 4) === EMPTY_EDIT;
  const at = list.start + 8 + (isDelayed ? 2 * width + 4 : 0);
  const [ticks, skipped, speed] = [file.big(at, width), file.big(at + width, width), file.big(at + 2 * width, 4)];
  const isOnly = file.big(list.start + 4, 4) === (isDelayed ? 2 : 1);
  const delay = isDelayed ? file.big(list.start + 8, width) : 0;
  return isOnly && ticks > 0 && speed === 0x1_0000 ? { delay, ticks, skipped, offset: at + width - 4 } : undefined;
}

/** The bytes of a time in a box, which its version decides. */
function widthOf(file: Bytes, box: Box): number {
  return file.big(box.start, 1) === 1 ? 8 : 4;
}

function find(file: Bytes, parent: Box | undefined, ...path: string[]): Box | undefined {
  return path.reduce((box, name) => children(file, box).find((child) => child.name === name), parent);
}

function children(file: Bytes, parent?: Box): Box[] {
  return parent ? boxesIn(file, parent.start, parent.end).take(MAX_BOXES).toArray() : [];
}

function* boxesIn(file: Bytes, start: number, end: number): Generator<Box> {
  let offset = start;
  while (offset < end && /^[\w ]{4}$/.test(file.text(offset + 4, 4)) && file.text(offset, 3) !== "TAG") {
    const isLarge = file.big(offset, 4) === 1;
    // A size of 0 means the rest of the file.
    const size = isLarge ? file.big(offset + 8, 8) : file.big(offset, 4) || file.size - offset;
    if (size < 8) return;
    yield { name: file.text(offset + 4, 4), start: offset + (isLarge ? 16 : 8), end: offset + size };
    offset += size;
  }
}
