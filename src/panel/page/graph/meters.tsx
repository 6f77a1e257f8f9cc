/** Level, gain reduction and loudness, beside the graph. */

import { useSignal, useSignalEffect } from "@preact/signals";
import type { VNode } from "preact";
import { useRef } from "preact/hooks";
import type { Levels } from "../../../daemon/meters.ts";
import { frame } from "../state/frames.ts";
import { clamp, signed } from "./axes.tsx";

const RANGE_DB = 60;
const REDUCTION_RANGE_DB = 18;
const FALL_DB_PER_S = 30;
/** Figures that change more often cannot be read. */
const READING_MS = 400;
const SILENCE_DB = -70;

/** In dB. Peaks and reductions are the highest since the last reading. */
type Figures = Record<"input" | "output" | "reduction" | "truePeak" | "loudness", number>;

const SILENT: Figures = { input: -Infinity, output: -Infinity, reduction: 0, truePeak: -Infinity, loudness: -Infinity };

function text(db: number): string {
  return db > SILENCE_DB ? signed(db, 1) : "–";
}

function Meter({ title, db, min, bars }: { title: string; db: number; min: number; bars: number }): VNode {
  const isReduction = bars === 1;
  return (
    <div
      class={`meter ${isReduction ? "reduction" : ""}`}
      role="meter"
      aria-label={isReduction ? "Gain reduction" : `${title}put level`}
      aria-valuemin={min}
      aria-valuemax={0}
      aria-valuenow={Math.round(clamp(db, min, 0))}
      aria-valuetext={db > SILENCE_DB ? `${text(db)} dB` : "Silent"}
      title={isReduction
        ? "Gain reduction: how far the compressor and the limiter turn the sound down"
        : `${title}put level`}
    >
      <span class="figure">{text(db)}</span>
      <span class="bars">
        {Array.from({ length: bars }, (_, side) => (
          <span key={side} class="bar">
            <i />
          </span>
        ))}
      </span>
      <span>{title}</span>
    </div>
  );
}

export function Meters(): VNode {
  const element = useRef<HTMLElement>(null);
  const figures = useSignal(SILENT);
  const held = useRef({ figures: SILENT, shares: [0, 0, 0, 0, 0], at: 0, readAt: 0 }).current;

  // The bars move with every frame, so they bypass rendering.
  useSignalEffect(() => {
    const levels = frame.value?.levels;
    const now = performance.now();
    const db = (name: keyof Levels): number => 20 * Math.log10(levels?.[name] ?? 0);
    const peaks = (["input_left", "input_right", "output_left", "output_right"] as const).map(db);
    const reduction = levels ? levels.limiter_reduction_db + levels.compressor_reduction_db : 0;
    const fall = levels ? (now - held.at) / 1000 * FALL_DB_PER_S / RANGE_DB : 1;
    held.shares = [...peaks.map((peak) => 1 + peak / RANGE_DB), reduction / REDUCTION_RANGE_DB]
      .map((share, at) => clamp(Math.max(share, held.shares[at] - fall), 0, 1));
    element.current?.querySelectorAll("i").forEach(({ style }, at) =>
      style.setProperty("--share", `${held.shares[at]}`)
    );
    held.at = now;
    held.figures = {
      input: Math.max(held.figures.input, peaks[0], peaks[1]),
      output: Math.max(held.figures.output, peaks[2], peaks[3]),
      reduction: Math.max(held.figures.reduction, reduction),
      truePeak: Math.max(held.figures.truePeak, db("true_peak")),
      loudness: levels?.short_term_lufs ?? -Infinity,
    };
    if (levels && now - held.readAt < READING_MS) return;
    figures.value = levels ? held.figures : SILENT;
    Object.assign(held, { figures: SILENT, readAt: now });
  });

  const { input, output, reduction, truePeak, loudness } = figures.value;
  return (
    <section class="meters" aria-label="Meters" ref={element}>
      <div class="meter-row">
        <Meter title="In" db={input} min={-RANGE_DB} bars={2} />
        <Meter title="Out" db={output} min={-RANGE_DB} bars={2} />
        <Meter title="GR" db={-reduction} min={-REDUCTION_RANGE_DB} bars={1} />
      </div>
      <dl>
        <div>
          <dt>Loudness</dt>
          <dd>
            {text(loudness)} <small>LUFS</small>
          </dd>
        </div>
        <div data-over={truePeak > 0}>
          <dt>True peak</dt>
          <dd>
            {text(truePeak)} <small>dBTP</small>
          </dd>
        </div>
      </dl>
    </section>
  );
}
