/** Measures frequency responses (dsp/control/probe.zig). `Processor.frequencyResponse` is the way in. */

import { bind } from "./library.ts";

/** What stands for silence. Must equal `floor_db` in the probe. */
export const FLOOR_DB = -120;

/** A probe holds a stream of its own, which makes the next measurement quick. It is let go after this long. */
const KEEP_MS = 5000;

export interface Point {
  hertz: number;
  leftDb: number;
  rightDb: number;
}

export interface FrequencyResponse {
  rate: number;
  /** The level of the test signal, which is in the centre. */
  levelDbfs: number;
  /** The gain from input to output, with `in_volume` and `out_volume`, at about 24 frequencies to an octave. */
  points: Point[];
  peak: { hertz: number; db: number };
  /** The switches of the level-dependent effects that are on. */
  levelDependent: string[];
  /** How far the limiter has to turn down a full-scale tone at the peak. 0 if it stays idle. */
  limiterDb: number;
}

const native = bind({
  vfx_probe_create: { parameters: ["pointer", "u32"], result: "pointer", nonblocking: true },
  vfx_probe_destroy: { parameters: ["pointer"], result: "void" },
  vfx_probe_measure: {
    parameters: ["pointer", "pointer", "pointer", "buffer", "u32"],
    result: "u32",
    nonblocking: true,
  },
});

/** A dragged control is many measurements, whose garbage would pile up outside the JavaScript heap. */
const spareBuffers: Uint8Array<ArrayBuffer>[] = [];

export class Probe implements Disposable {
  /** There is none here while it measures, so calls that overlap each get their own. */
  #idle?: { pointer: Deno.PointerObject; rate: number; timer: ReturnType<typeof setTimeout> };
  #disposed = false;

  /** The processors must stay alive until it resolves. */
  async measure(processor: Deno.PointerObject, device: Deno.PointerValue, rate: number): Promise<FrequencyResponse> {
    const pointer = (this.#idle?.rate === rate && this.#take()) || await native().vfx_probe_create(processor, rate);
    if (!pointer) throw new Error("cannot measure the frequency response: out of memory");
    const buffer = spareBuffers.pop() ?? new Uint8Array(1 << 15); // Its 241 points take under 16 KiB.
    try {
      const length = await native().vfx_probe_measure(pointer, processor, device, buffer, buffer.length);
      if (length === 0) throw new Error("cannot measure the frequency response: out of memory");
      return JSON.parse(new TextDecoder().decode(buffer.subarray(0, length)));
    } finally {
      spareBuffers.push(buffer);
      this.#keep(pointer, rate);
    }
  }

  #keep(pointer: Deno.PointerObject, rate: number): void {
    this.#free();
    if (this.#disposed) return native().vfx_probe_destroy(pointer);
    this.#idle = { pointer, rate, timer: setTimeout(() => this.#free(), KEEP_MS) };
    Deno.unrefTimer(this.#idle.timer);
  }

  #take(): Deno.PointerObject | undefined {
    const idle = this.#idle;
    this.#idle = undefined;
    clearTimeout(idle?.timer);
    return idle?.pointer;
  }

  #free(): void {
    const pointer = this.#take();
    if (pointer) native().vfx_probe_destroy(pointer);
  }

  [Symbol.dispose](): void {
    this.#disposed = true;
    this.#free();
  }
}
