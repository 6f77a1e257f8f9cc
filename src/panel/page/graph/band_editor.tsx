/** The selected band in exact figures. */

import { Plus, Trash2 } from "lucide-preact";
import type { VNode } from "preact";
import { type Band, BAND_TYPES, type BandType, changeBand, parseBandNumber } from "../../../model/bands.ts";
import { Button, Field, Select } from "../parts/controls.tsx";
import { report } from "../state/notices.ts";
import { bands, selected } from "./curve.ts";
import { addBand, formatHertz, hueOf, removeBand, replaceBand } from "./handles.tsx";

const TYPES = Object.entries(BAND_TYPES).map(([type, { title }]) => [type as BandType, title] as const);
const SIDES = [["both", "Both"], ["left", "Left"], ["right", "Right"]] as const;

function Fields({ band, index }: { band: Band; index: number }): VNode {
  const { hasGain, usualQ } = BAND_TYPES[band.type];
  function set(changes: Partial<Band>): void {
    try {
      replaceBand(index, changeBand(band, changes));
    } catch (error) {
      report(error);
    }
  }
  const field = (name: "hertz" | "gainDb" | "q", title: string, text: string, applies = true): VNode => (
    <label class="labelled">
      {title}
      <Field
        label={title}
        text={applies ? text : "–"}
        disabled={!applies}
        onEnter={(typed) => set({ [name]: parseBandNumber(name, typed) })}
      />
    </label>
  );
  return (
    <div class="band-fields" role="group" aria-label={`Band ${index + 1}`}>
      <label class="labelled">
        Type
        <Select
          label="Type"
          options={TYPES}
          value={band.type}
          onChange={(type) => set({ type, q: band.q === usualQ ? BAND_TYPES[type].usualQ : undefined })}
        />
      </label>
      {field("hertz", "Frequency", formatHertz(band.hertz))}
      {field("gainDb", "Gain", `${band.gainDb > 0 ? "+" : ""}${band.gainDb} dB`.replace("-", "−"), hasGain)}
      {field("q", "Q", String(band.q), usualQ > 0)}
      <label class="labelled">
        Side
        <Select label="Side" options={SIDES} value={band.side} onChange={(side) => set({ side })} />
      </label>
      <Button icon={Trash2} label={`Remove band ${index + 1}`} kind="quiet" onClick={() => removeBand(index)} />
    </div>
  );
}

export function BandEditor(): VNode {
  const index = selected.value;
  return (
    <section class="card bands" aria-label="Equalizer bands">
      <div class="band-tabs">
        <h2>Bands</h2>
        {bands.value.map((_, at) => (
          <button
            key={at}
            type="button"
            class="band-tab"
            style={hueOf(at)}
            aria-label={`Select band ${at + 1}`}
            aria-pressed={at === index}
            onClick={() => selected.value = at}
          >
            {at + 1}
          </button>
        ))}
        <Button icon={Plus} kind="quiet" onClick={() => addBand()}>Add band</Button>
      </div>
      {bands.value[index] ? <Fields band={bands.value[index]} index={index} /> : (
        <p class="hint">
          Double-click the graph to add a band. Drag it to shape the sound, and scroll on it to make it wider or
          narrower.
        </p>
      )}
    </section>
  );
}
