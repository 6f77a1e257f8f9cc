/** Renders one file. */

import { causeOf, folderOf, statOf } from "../base/paths.ts";
import { EFFECTS, Pipeline } from "../native/gstreamer.ts";
import type { Processor } from "../native/processor.ts";
import { Render, type Totals } from "../native/render.ts";
import { completeWav, isPlaceholderSize } from "./chunks.ts";
import { decoding, encoding } from "./descriptions.ts";
import { Draft } from "./draft.ts";
import { checkWishes, chooseShape, parseCaps, SAMPLE_FORMATS, type Shape, type Source } from "./formats.ts";
import { type Findings, inspect } from "./inspect.ts";
import { type Job, PIPE } from "./jobs.ts";
import { checkMix, wavMask } from "./layouts.ts";
import { Monitor } from "./monitor.ts";
import { addInfo, infoRoom } from "./mp3.ts";

/** Longer than any response or reverb can ring. */
const MAX_TAIL_NS = 120e9;

/** Media types whose header gives the exact length, and that `inspect` does not read. */
const EXACT_LENGTH = /^(audio\/x-wavpack|audio\/x-ttafile|application\/x-ape)\b/;

const TRUNCATED = "it is truncated or damaged; copy or download it again";

export interface Recipe {
  processor: Processor;
  wishes: Partial<Shape>;
  /** The limiter's threshold, as a share of full scale. */
  ceiling: number;
  tail: boolean;
}

export interface Rendered {
  source: Source;
  shape: Source;
  input: Totals;
  output: Totals;
  warnings: string[];
}

/** What is known of an input once its first sound has been decoded. */
interface Decoded {
  source: Source;
  /** The media type of the file. */
  type: string;
  /** The length that GStreamer gives for it, which may be an estimate, or 0. */
  claimedFrames: number;
  /** Nothing for a pipe, which can be read only once. */
  findings?: Findings;
}

export class FileRender {
  readonly #job: Job;
  readonly #recipe: Recipe;
  #running?: Render;

  constructor(job: Job, recipe: Recipe) {
    this.#job = job;
    this.#recipe = recipe;
  }

  /** From 0 to 1; 0 while the length is unknown. */
  progress(): number {
    const { seconds = 0, claimedSeconds = 0 } = this.#running?.progress() ?? {};
    return claimedSeconds && Math.min(1, seconds / claimedSeconds);
  }

  /** An error's message goes after the input's name. */
  async run(): Promise<Rendered> {
    const { input, output, kind, inFolder, refusal } = this.#job;
    if (refusal) throw new Error(refusal);
    checkWishes(kind, this.#recipe.wishes);
    const findings = examine(input);
    if (findings?.truncated) throw new Error(TRUNCATED);

    if (inFolder) makeFolder(folderOf(output));
    using draft = output === PIPE ? undefined : new Draft(output);
    const rendered = await this.#stream(findings, draft);
    const { rate, channels, mask } = rendered.shape;
    await draft?.publish((path) => {
      if (kind === "wav") completeWav(path, wavMask(mask));
      if (kind === "mp3") addInfo(path, infoRoom(rate, channels), rendered.output.frames);
    });
    return rendered;
  }

  async #stream(findings: Findings | undefined, draft: Draft | undefined): Promise<Rendered> {
    const { input } = this.#job;
    const monitor = new Monitor(draft);
    const description = decoding(input === PIPE, findings?.endsInPadding ?? false);
    await using pipeline = new Pipeline(description, this.#recipe.processor, (event) => monitor.see(event));
    const render = new Render(pipeline);
    // A pipe may rightly keep us waiting for any time.
    using _watchdog = findings && draft ? monitor.failOnStall(() => render.progress().seconds) : undefined;
    if (input !== PIPE) pipeline.set("reader", "location", input);
    for (const { offset, value } of findings?.mp4?.patches ?? []) render.patch(offset, value);
    await pipeline.play();
    await monitor.decoded();

    const source = parseCaps(pipeline.caps("decoded") ?? "");
    const claimedFrames = Math.round(render.progress().claimedSeconds * source.rate);
    const decoded = { source, type: render.mediaType(), claimedFrames, findings };
    const shape = chooseShape(this.#job.kind, source, this.#recipe.wishes);
    checkMix(source, shape.channels);
    if (!this.#encode(pipeline, render, decoded, shape, draft)) {
      pipeline.readEvents();
      monitor.fail("its format cannot be converted to that of the output");
    }

    this.#running = render;
    await monitor.ended().finally(() => this.#running = undefined);
    const totals = render.totals();
    if (totals.input.frames < promisedFrames(decoded)) throw new Error(TRUNCATED);
    const { mask } = parseCaps(pipeline.caps(EFFECTS) ?? "");
    return { source, shape: { ...shape, mask }, ...totals, warnings: monitor.warnings() };
  }

  /** Builds the second half of the pipeline and lets the sound into it. */
  #encode(pipeline: Pipeline, render: Render, decoded: Decoded, shape: Shape, draft: Draft | undefined): boolean {
    const { kind } = this.#job;
    const { source, type, claimedFrames } = decoded;
    const seconds = claimedFrames / source.rate;
    render.extend(
      encoding({ kind, source, fromFlac: type === "audio/x-flac", shape, seconds, toStandardOutput: !draft }),
    );
    if (this.#recipe.tail) pipeline.set(EFFECTS, "max-tail", MAX_TAIL_NS);
    if (draft) pipeline.set("writer", "location", draft.path);
    if (draft && kind === "mp3") {
      Deno.truncateSync(draft.path, infoRoom(shape.rate, shape.channels));
      pipeline.set("writer", "append", true);
    }
    return render.release({
      depth: SAMPLE_FORMATS[shape.format].depth,
      ceiling: this.#recipe.ceiling,
      piped: !draft && !isEmptyFile("/dev/stdout"),
      plainDate: kind === "mp3" || kind === "wav",
      ...soundWithin(decoded),
    });
  }
}

function examine(input: string): Findings | undefined {
  if (input === PIPE) return undefined;
  try {
    const { isFile, size } = Deno.statSync(input);
    if (isFile && size === 0) throw new Error("it is empty");
    return isFile ? inspect(input) : undefined;
  } catch (cause) {
    // Deno puts this character in place of bytes that are not UTF-8, and so loses the name.
    if (cause instanceof Deno.errors.NotFound && input.includes("\ufffd")) {
      throw new Error("its name is not UTF-8; rename it, for example with convmv", { cause });
    }
    throw new Error(`cannot read it: ${causeOf(cause)}`, { cause });
  }
}

/** The frames that decoding must give; 0 where that is unknown. */
function promisedFrames({ source, type, claimedFrames, findings }: Decoded): number {
  const claimedBytes = claimedFrames * source.channels * Number(source.format.slice(1)) / 8;
  const exact = EXACT_LENGTH.test(type) || (!findings && type === "audio/x-wav" && !isPlaceholderSize(claimedBytes));
  return findings?.frames ?? (exact ? claimedFrames : 0);
}

/** The part of what is decoded that is not the encoder's silence. */
function soundWithin({ source, claimedFrames, findings }: Decoded): { skip: number; limit: number } {
  if (findings?.mp4) return { skip: 0, limit: Math.round(findings.mp4.seconds * source.rate) };
  // GStreamer's length for an MP3 shows whether it removes that silence itself.
  const mp3 = findings?.mp3;
  const padded = mp3?.sound && Math.abs(mp3.decodedFrames - claimedFrames) < 100;
  return padded ? { skip: mp3.sound!.skip, limit: mp3.sound!.frames } : { skip: 0, limit: Infinity };
}

function isEmptyFile(path: string): boolean {
  const info = statOf(path);
  return info?.isFile === true && info.size === 0;
}

function makeFolder(path: string): void {
  try {
    Deno.mkdirSync(path, { recursive: true });
  } catch (cause) {
    throw new Error(`cannot make the folder ${path}: ${causeOf(cause)}`, { cause });
  }
}
