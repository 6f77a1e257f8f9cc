/** The speakers of virtual surround around a head, lit by their levels. A click plays one. */

import { useSignal, useSignalEffect } from "@preact/signals";
import type { VNode } from "preact";
import { useRef } from "preact/hooks";
import { MAIN } from "../../../model/chains.ts";
import { isOn } from "../../../model/display.ts";
import { ROUND_THE_HEAD } from "../../../model/speakers.ts";
import { clamp } from "../graph/axes.tsx";
import { Effects } from "../parts/effects.tsx";
import { Callout } from "../parts/messages.tsx";
import { ask } from "../state/connection.ts";
import { chainId, schema } from "../state/daemon.ts";
import { values } from "../state/editing.ts";
import { frame, useFrames } from "../state/frames.ts";

const RANGE_DB = 60;
/** From the head, in percent of the picture's width. */
const RADIUS = 41;
const ANGLE_SETTINGS: Record<string, string> = {
  F: "binaural_front_angle",
  S: "binaural_side_angle",
  R: "binaural_rear_angle",
};

/** In percent of the picture. LFE has no direction, so it stands in a corner. */
function placeOf(speaker: string): { left: string; top: string } {
  if (speaker === "LFE") return { left: "9%", top: "91%" };
  const degrees = speaker === "FC" ? 0 : Number(values.value[ANGLE_SETTINGS[speaker[0]]]);
  const angle = (speaker[1] === "L" ? -degrees : degrees) * Math.PI / 180;
  return { left: `${50 + RADIUS * Math.sin(angle)}%`, top: `${50 - RADIUS * Math.cos(angle)}%` };
}

export function SurroundView(): VNode {
  const element = useRef<HTMLDivElement>(null);
  const problem = useSignal("");
  const effect = schema.value.effects.find(({ id }) => id === "binaural")!;
  const isHeard = isOn(schema.value, effect, values.value);
  const isOutput = chainId.value === MAIN;
  useFrames();
  // The lights move with every frame, so they bypass rendering.
  useSignalEffect(() => {
    const levels = frame.value?.levels;
    element.current?.querySelectorAll("button").forEach(({ style, dataset }) => {
      const db = 20 * Math.log10(levels?.[`speaker_${dataset.speaker!.toLowerCase()}`] ?? 0);
      style.setProperty("--share", `${clamp(1 + db / RANGE_DB, 0, 1)}`);
    });
  });
  function play(speaker: string): void {
    problem.value = "";
    ask("playSpeaker", speaker).catch((error: Error) => problem.value = error.message);
  }

  const hint = !isOutput
    ? "Test tones play only on the output in use."
    : isHeard
    ? "Click a speaker to hear it."
    : "To hear the speakers, switch on the effects and virtual surround, and choose headphones.";
  return (
    <div class="sound surround">
      <section class="card" aria-label="Speakers">
        <div class="speakers" ref={element}>
          <svg viewBox="0 0 100 100" aria-hidden="true">
            <circle class="floor" cx="50" cy="50" r={RADIUS} />
            {[20, 30.5].map((radius) => <circle key={radius} class="orbit" cx="50" cy="50" r={radius} />)}
            <path class="head" d="M47.5 41.5 50 37.5 52.5 41.5" />
            <ellipse class="head" cx="50" cy="50" rx="8.5" ry="9.5" />
            <rect class="cup" x="38.5" y="45.5" width="3.5" height="9" rx="1.75" />
            <rect class="cup" x="58" y="45.5" width="3.5" height="9" rx="1.75" />
          </svg>
          {Object.entries(ROUND_THE_HEAD).map(([speaker, name]) => (
            <button
              key={speaker}
              type="button"
              data-speaker={speaker}
              data-name={speaker === "LFE" ? "bass" : name}
              style={placeOf(speaker)}
              aria-label={`${speaker}: play ${name}`}
              title={`Play ${name}`}
              disabled={!isHeard || !isOutput}
              onClick={() => play(speaker)}
            >
              {speaker}
            </button>
          ))}
        </div>
        {problem.value ? <Callout kind="error" text={problem.value} /> : <p class="hint">{hint}</p>}
      </section>
      <Effects effects={[effect]} />
    </div>
  );
}
