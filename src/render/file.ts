/** Renders one file. */

import { messageOf } from "../base/errors.ts";
import { causeOf, folderOf } from "../base/paths.ts";
import { EFFECTS, Pipeline } from "../native/gstreamer.ts";
import type { Processor } from "../native/processor.ts";
import { Render, type Totals } from "../native/render.ts";
import { checkDecoded, checkWritten, type Decoded, losses } from "./checks.ts";
import { decoding, encoding } from "./descriptions.ts";
import { Draft } from "./draft.ts";
import { type Findings, type Range } from "./findings.ts";
import { checkWishes, chooseShape, parseCaps, SAMPLE_FORMATS, type Shape, type Source } from "./formats.ts";
import { type Input, openInput } from "./input.ts";
import { type Job, PIPE } from "./jobs.ts";
import { checkMix, usualMask } from "./layouts.ts";
import { Monitor } from "./monitor.ts";
import { infoRoom } from "./mp3.ts";
import { completeOutput, isStandardOutputRewindable, STANDARD_OUTPUT } from "./output.ts";

/** Longer than any response or reverb can ring. */
const MAX_TAIL_NS = 120e9;

/** A decoder that ends with more than this still to be fed has not merely left out an index or a tag. */
const MAX_UNFED_BYTES = 65536;

export interface Recipe {
  processor: Processor;
  wishes: Partial<Shape>;
  /** The limiter's threshold, as a share of full scale. */
  ceiling: number;
  tail: boolean;
  /** Virtual surround is on. */
  binaural: boolean;
}

export interface Rendered {
  source: Source;
  shape: Source;
  input: Totals;
  inputSeconds: number;
  output: Totals;
  warnings: string[];
}

export class FileRender {
  readonly #job: Job;
  readonly #recipe: Recipe;
  #progress?: () => number;

  constructor(job: Job, recipe: Recipe) {
    this.#job = job;
    this.#recipe = recipe;
  }

  /** From 0 to 1; 0 while the length is unknown. */
  progress(): number {
    return this.#progress?.() ?? 0;
  }

  /** An error's message goes after the input's name. */
  async run(): Promise<Rendered> {
    const { output, kind, inFolder, refusal } = this.#job;
    if (refusal) throw new Error(refusal);
    checkWishes(kind, this.#recipe.wishes);
    using stack = new DisposableStack();
    const input = await openInput(this.#job.input, output === PIPE, stack);
    if (inFolder) makeFolder(folderOf(output));
    using draft = output === PIPE ? undefined : new Draft(output);
    const piped = !draft && !isStandardOutputRewindable();

    const rendered = await this.#stream(input, draft, piped);
    const complete = (path: string): Promise<void> =>
      completeOutput(path, kind, rendered.shape, rendered.output.frames);
    if (draft) await draft.publish(complete);
    else if (!piped) await complete(STANDARD_OUTPUT);
    return rendered;
  }

  async #stream(input: Input, draft: Draft | undefined, piped: boolean): Promise<Rendered> {
    const { findings } = input;
    const monitor = new Monitor(draft);
    const description = decoding(typeof input.source !== "string");
    await using pipeline = new Pipeline(description, this.#recipe.processor, (event) => monitor.see(event));
    const render = new Render(pipeline);
    // A pipe may rightly keep us waiting for any time.
    using _watchdog = !input.live && draft ? monitor.failOnStall(() => render.progress().seconds) : undefined;
    if (typeof input.source === "string") pipeline.set("reader", "location", input.source);
    for (const { offset, value } of findings.mp4?.patches ?? []) render.patch(offset, value);
    await pipeline.play();
    const feeding = typeof input.source === "string" ? undefined : feed(render, input.source);
    feeding?.catch((error) => monitor.fail(messageOf(error)));
    await monitor.decoded();

    const source = widen(parseCaps(pipeline.caps("decoded") ?? ""), findings.widest);
    const claimedSeconds = (): number => findings.seconds ?? render.progress().claimedSeconds;
    const claimedFrames = Math.round(claimedSeconds() * source.rate);
    const decoded = { source, type: render.mediaType(), claimedFrames, findings };
    const shape = chooseShape(this.#job.kind, source, this.#recipe.wishes);
    checkMix(source, shape.channels);
    if (!this.#encode(pipeline, render, decoded, shape, draft, piped)) {
      pipeline.readEvents();
      monitor.fail("its format cannot be converted to that of the output");
    }

    this.#progress = () => claimedSeconds() && Math.min(1, render.progress().seconds / claimedSeconds());
    await monitor.ended().finally(() => this.#progress = undefined);
    const measures = render.measures();
    const { mask } = parseCaps(pipeline.caps(EFFECTS) ?? "");
    // Stopping frees a feed that the decoder has given up on.
    await pipeline[Symbol.asyncDispose]();
    await feeding;
    const all = { ...findings, ...input.afterwards?.() };
    checkDecoded(all, decoded, measures);
    checkWritten(measures, shape, { tail: this.#recipe.tail, piped });
    const warnings = [...monitor.warnings(), ...losses(all, measures, source)];
    return { source, shape: { ...shape, mask }, ...measures, warnings };
  }

  /** Builds the second half of the pipeline and lets the sound into it. */
  #encode(
    pipeline: Pipeline,
    render: Render,
    decoded: Decoded,
    shape: Shape,
    draft: Draft | undefined,
    piped: boolean,
  ): boolean {
    const { kind } = this.#job;
    const { source, type, claimedFrames } = decoded;
    const seconds = claimedFrames / source.rate;
    const [fromFlac, { binaural }] = [type === "audio/x-flac", this.#recipe];
    render.extend(encoding({ kind, source, fromFlac, shape, binaural, seconds, toStandardOutput: !draft, piped }));
    if (this.#recipe.tail) pipeline.set(EFFECTS, "max-tail", MAX_TAIL_NS);
    if (draft) pipeline.set("writer", "location", draft.path);
    if (draft && kind === "mp3") {
      Deno.truncateSync(draft.path, infoRoom(shape.rate, shape.channels));
      pipeline.set("writer", "append", true);
    }
    return render.release({
      depth: SAMPLE_FORMATS[shape.format].depth,
      ceiling: this.#recipe.ceiling,
      piped,
      plainDate: kind === "mp3" || kind === "wav",
      kept: soundWithin(decoded),
    });
  }
}

async function feed(render: Render, parts: AsyncIterable<Uint8Array>): Promise<void> {
  let unfed = 0;
  for await (const part of parts) {
    if (!await render.feed(part)) unfed += part.length;
    if (unfed > MAX_UNFED_BYTES) throw new Error("GStreamer stopped before its end; give it as a file, or convert it");
  }
  await render.feed(new Uint8Array(0));
}

/** The shape that holds every part of an input whose format changes. */
function widen(first: Source, widest: Findings["widest"]): Source {
  const rate = Math.max(first.rate, widest?.rate ?? 0);
  if (!widest || widest.channels <= first.channels) return { ...first, rate };
  return { ...first, rate, channels: widest.channels, mask: usualMask(widest.channels) ?? 0 };
}

/** The parts of what is decoded that are not an encoder's silence. */
function soundWithin({ source, claimedFrames, findings }: Decoded): readonly Range[] {
  const { mp4, sound, paddedFrames = claimedFrames } = findings;
  if (mp4) return [[0, Math.round(mp4.seconds * source.rate)]];
  // GStreamer's length for an MP3 shows whether it removes that silence itself.
  return sound && claimedFrames > paddedFrames - 100 ? sound : [[0, Infinity]];
}

function makeFolder(path: string): void {
  try {
    Deno.mkdirSync(path, { recursive: true });
  } catch (cause) {
    throw new Error(`cannot make the folder ${path}: ${causeOf(cause)}`, { cause });
  }
}
