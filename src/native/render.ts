/** The steps of rendering one file in a pipeline (dsp/hosts/gst/render.zig). */

import { cString, type Pipeline } from "./gstreamer.ts";
import { bind, readText } from "./library.ts";

export interface ReleaseOptions {
  /** Bits to round the output to, or 0 to leave it as floats. */
  depth: number;
  /** Rounding carries no sample past this. */
  ceiling: number;
  /** The stretches of decoded frames to keep, in order, each from its first frame to the one after its last. */
  kept: readonly (readonly [number, number])[];
  /** The output cannot be rewound. */
  piped: boolean;
  /** The muxer writes a date only if it has no time of day. */
  plainDate: boolean;
}

export interface Totals {
  frames: number;
  peak: number;
  meanSquare: number;
}

export interface Measures {
  input: Totals;
  output: Totals;
  inputSeconds: number;
  /** Where the input's timestamps ended, and the time that they skipped on the way. */
  endSeconds: number;
  gapSeconds: number;
  /** The highest rate and the most channels that were decoded. */
  widest: { rate: number; channels: number };
  /** Of samples, written to an output that cannot be rewound. */
  pipedBytes: number;
}

const native = bind({
  vfx_render_feed: { parameters: ["pointer", "buffer", "u32"], result: "bool", nonblocking: true },
  vfx_render_start: { parameters: ["pointer"], result: "bool" },
  vfx_render_patch: { parameters: ["pointer", "u64", "u32"], result: "bool" },
  vfx_render_media_type: { parameters: ["pointer", "buffer", "u32"], result: "u32" },
  vfx_render_extend: { parameters: ["pointer", "buffer", "buffer", "u32"], result: "u32" },
  vfx_render_release: { parameters: ["pointer", "buffer", "buffer", "u32"], result: "bool" },
  vfx_render_progress: { parameters: ["pointer", "buffer"], result: "void" },
  vfx_render_measures: { parameters: ["pointer", "buffer"], result: "void" },
});

/** Everything native here belongs to the pipeline, and ends with it. */
export class Render {
  readonly #pipeline: Pipeline;

  /** Holds the first audio of the decodebin `decoder` at the element `decoded`, and sends a `decoded` event then. */
  constructor(pipeline: Pipeline) {
    this.#pipeline = pipeline;
    if (!native().vfx_render_start(pipeline.pointer)) throw new Error("the pipeline has no decoder");
  }

  /** Before playing: shows the decoder a big-endian 32-bit number in place of the one at `offset` of the file. */
  patch(offset: number, value: number): void {
    if (!native().vfx_render_patch(this.#pipeline.pointer, BigInt(offset), value)) {
      throw new Error("the pipeline cannot take another patch");
    }
  }

  /** While playing: gives the next bytes to the appsrc `reader`, or with none ends it. False if it takes no more. */
  async feed(bytes: Uint8Array): Promise<boolean> {
    return await this.#pipeline.whileOpen((pointer) => native().vfx_render_feed(pointer, bytes, bytes.length)) ?? false;
  }

  /** The kind of file that the decoder found, such as `audio/x-flac`. */
  mediaType(): string {
    return readText((buffer, size) => native().vfx_render_media_type(this.#pipeline.pointer, buffer, size));
  }

  /** Adds what follows the decoder. It is measured at its elements `before` and `after`, and ends in `writer`. */
  extend(description: string): void {
    const problem = readText((buffer, size) =>
      native().vfx_render_extend(this.#pipeline.pointer, cString(description), buffer, size)
    );
    if (problem) throw new Error(problem);
  }

  /** Lets the sound through. If it cannot, an event may say why. */
  release({ depth, ceiling, kept, piped, plainDate }: ReleaseOptions): boolean {
    const options = Float64Array.of(depth, ceiling, Number(piped), Number(plainDate));
    return native().vfx_render_release(this.#pipeline.pointer, options, Float64Array.from(kept.flat()), kept.length);
  }

  /** `claimedSeconds` is the length that the input gives for itself, which may be an estimate, or 0. */
  progress(): { seconds: number; claimedSeconds: number } {
    const read = new Float64Array(2);
    native().vfx_render_progress(this.#pipeline.pointer, read);
    return { seconds: read[0], claimedSeconds: read[1] };
  }

  /** After the end of the stream. */
  measures(): Measures {
    const read = new Float64Array(12);
    native().vfx_render_measures(this.#pipeline.pointer, read);
    const at = (first: number): Totals => ({ frames: read[first], peak: read[first + 1], meanSquare: read[first + 2] });
    const [inputSeconds, endSeconds, gapSeconds, rate, channels, pipedBytes] = read.subarray(6);
    return {
      input: at(0),
      output: at(3),
      inputSeconds,
      endSeconds,
      gapSeconds,
      widest: { rate, channels },
      pipedBytes,
    };
  }
}
