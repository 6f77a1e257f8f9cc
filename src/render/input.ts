/** Opens a render's input, and decides how its bytes reach the decoder. */

import { causeOf, statOf } from "../base/paths.ts";
import { type Bytes, FileBytes, MemoryBytes } from "./bytes.ts";
import { readForm } from "./chunks.ts";
import { Spool } from "./draft.ts";
import { type Findings, MAX_TRAILER_BYTES, type Range, TRUNCATED } from "./findings.ts";
import { Inflow } from "./inflow.ts";
import { inspect } from "./inspect.ts";
import { PIPE } from "./jobs.ts";
import { afterId3 } from "./mp3.ts";
import { WavInput } from "./wav_input.ts";

/** Enough to tell the kind of file, and to reach the box that marks an MP4 file as fragmented. */
const HEAD_BYTES = 4096;

/** A stream may be a radio station, which never ends. */
const MAX_CHECKED_STREAM_BYTES = 2 ** 27;

export interface Input {
  /** A file for GStreamer to read, or the bytes to feed it. */
  source: string | AsyncIterable<Uint8Array>;
  /** It comes from a pipe, which may rightly keep us waiting for any time. */
  live: boolean;
  findings: Findings;
  /** What is known only once all of it has been fed. */
  afterwards?: () => Findings;
}

/**
 * A pipe is first copied into a file, so that it is checked and decoded as well as any other. WAV needs no copy. If
 * `urgent`, someone may be listening to the output, and all that can be played as it comes is.
 */
export async function openInput(path: string, urgent: boolean, stack: DisposableStack): Promise<Input> {
  const name = path === PIPE ? "/dev/stdin" : path;
  let opened: Deno.FsFile | typeof Deno.stdin;
  try {
    opened = path === PIPE && !statOf(name)?.isFile ? Deno.stdin : stack.use(await Deno.open(name));
  } catch (cause) {
    // Deno puts this character in place of bytes that are not UTF-8, and so loses the name.
    if (cause instanceof Deno.errors.NotFound && path.includes("\ufffd")) {
      throw new Error("its name is not UTF-8; rename it, for example with convmv", { cause });
    }
    if (path !== PIPE) throw new Error(`cannot read it: ${causeOf(cause)}`, { cause });
    // Another user may have opened it for us.
    opened = Deno.stdin;
  }
  const inflow = new Inflow(opened);
  if ((await inflow.peek(1)).length === 0) throw new Error("it is empty");
  if (opened !== Deno.stdin && statOf(name)?.isFile) return fromFile(name, inflow);

  const head = new MemoryBytes(await inflow.peek(HEAD_BYTES));
  if (readForm(head, 0)?.type === "WAVE") return await fromWavPipe(inflow);
  const spool = stack.use(new Spool());
  if (urgent && playsAsItComes(head)) return fromStream(inflow, spool);
  for await (const part of inflow.take(Infinity)) spool.append(part);
  return fromFile(spool.open(), new Inflow(stack.use(await Deno.open(spool.open()))));
}

/** It is checked at its end, unless there is no room for a copy. */
function fromStream(inflow: Inflow, spool: Spool): Input {
  let copied = 0;
  async function* source(): AsyncGenerator<Uint8Array> {
    for await (const part of inflow.take(Infinity)) {
      copied += part.length;
      try {
        if (copied <= MAX_CHECKED_STREAM_BYTES) spool.append(part);
      } catch {
        copied = Infinity;
      }
      if (copied > MAX_CHECKED_STREAM_BYTES) spool[Symbol.dispose]();
      yield part;
    }
  }
  function afterwards(): Findings {
    if (copied > MAX_CHECKED_STREAM_BYTES) return {};
    using file = new FileBytes(spool.open());
    return inspect(file);
  }
  return { source: source(), live: true, findings: {}, afterwards };
}

function fromFile(path: string, inflow: Inflow): Input {
  using file = new FileBytes(path);
  const form = readForm(file, afterId3(file));
  if (form?.type === "WAVE") {
    const wav = WavInput.read(file, form);
    if (!wav || wav.isCut(file)) throw new Error(TRUNCATED);
    if (wav.isPlain(file)) return { source: path, live: false, findings: { frames: wav.statedFrames() } };
    return fromWav(wav, inflow, file.size);
  }
  const findings = inspect(file);
  if (findings.fault) throw new Error(findings.fault);
  return { source: findings.feed ? takeRanges(inflow, findings.feed) : path, live: false, findings };
}

async function fromWavPipe(inflow: Inflow): Promise<Input> {
  for (let wanted = HEAD_BYTES; wanted <= MAX_TRAILER_BYTES; wanted *= 2) {
    const head = new MemoryBytes(await inflow.peek(wanted));
    const wav = WavInput.read(head, readForm(head, 0)!);
    if (wav) return fromWav(wav, inflow, 0);
  }
  throw new Error(TRUNCATED);
}

/** `fileBytes` is 0 for a pipe. */
function fromWav(wav: WavInput, inflow: Inflow, fileBytes: number): Input {
  const findings = { seconds: wav.seconds(fileBytes) };
  return { source: wav.feed(inflow), live: fileBytes === 0, findings, afterwards: () => wav.findings };
}

/** GStreamer loses the end of MP4 that it cannot seek in, and can hang on such AIFF. */
function playsAsItComes(head: Bytes): boolean {
  return head.text(4, 4) === "ftyp" ? head.text(0, HEAD_BYTES).includes("mvex") : head.text(0, 4) !== "FORM";
}

async function* takeRanges(inflow: Inflow, ranges: readonly Range[]): AsyncGenerator<Uint8Array> {
  let offset = 0;
  for (const [start, end] of ranges) {
    await inflow.skip(start - offset);
    yield* inflow.take(end - start);
    offset = end;
  }
}
