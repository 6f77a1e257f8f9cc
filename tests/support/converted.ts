/** Reads other programs' presets, and measures what the engine makes of them. */

import assert from "node:assert/strict";
import type { Preset } from "../../src/model/preset.ts";
import { Processor } from "../../src/native/processor.ts";
import type { Settings } from "../../src/native/schema.ts";
import { applySettings } from "../../src/store/apply.ts";
import { PresetStore } from "../../src/store/presets.ts";
import { readPresetFile } from "../../src/store/read.ts";
import { Scratch } from "./scratch.ts";
import { channel, decibels, RATE } from "./signal.ts";

/** Quiet enough to pass the limiter. */
const IMPULSE = 0.01;

export class Reader implements Disposable {
  readonly scratch = new Scratch();
  readonly store = new PresetStore(this.scratch.location);

  read(content: string | Uint8Array): Preset {
    return readPresetFile(this.#write(content), this.store.configFolder);
  }

  /** In decibels, for the left and the right. */
  async gains(content: string | Uint8Array, hertz: number[]): Promise<number[][]> {
    return this.gainsOf((await this.store.openToPlay(this.#write(content))).settings, hertz);
  }

  async gainsOf(settings: Settings, hertz: number[]): Promise<number[][]> {
    using processor = new Processor();
    await applySettings(processor, settings, this.store.configFolder);
    const samples = new Float32Array(2 * RATE).fill(IMPULSE, 0, 2);
    processor.render(samples, RATE);
    return [0, 1].map((side) => channel(samples, side)).map((response) =>
      hertz.map((at) => {
        const step = 2 * Math.PI * at / RATE;
        const parts = [Math.cos, Math.sin].map((wave) =>
          response.reduce((sum, tap, n) => sum + tap * wave(step * n), 0)
        );
        return decibels(Math.hypot(...parts) / IMPULSE);
      })
    );
  }

  #write(content: string | Uint8Array): string {
    return this.scratch.write("presets/theirs", content);
  }

  [Symbol.dispose](): void {
    this.scratch[Symbol.dispose]();
  }
}

/** What lies 60 dB down only has to stay there. */
export function assertGains(actual: number[], expected: number[], toleranceDb: number, what: string): void {
  const isNear = (db: number, at: number) => Math.abs(Math.max(db, -60) - Math.max(actual[at], -60)) <= toleranceDb;
  assert.ok(expected.every(isNear), `${what}: ${actual.map((db) => db.toFixed(2))}, not ${expected}`);
}
