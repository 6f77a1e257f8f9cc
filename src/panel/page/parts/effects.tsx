/** The effects of the chain in the order of the signal, all from the schema. */

import { useSignal } from "@preact/signals";
import { ChevronDown } from "lucide-preact";
import type { VNode } from "preact";
import { isIdle, isOn } from "../../../model/display.ts";
import type { Effect, Parameter } from "../../../native/schema.ts";
import { chain, schema } from "../state/daemon.ts";
import { change, values } from "../state/editing.ts";
import { Segments, Switch } from "./controls.tsx";
import { ParameterControl } from "./parameter.tsx";

/** The header and the top of the list have these. */
const MASTER_SWITCHES = ["fx_enable", "speaker_mode"];

function controlsOf({ parameters, enable }: Effect): Parameter[] {
  const isUseless = ({ idle }: Parameter) => idle.some((conditions) => conditions.length === 0);
  return parameters.filter((it) => it.name !== enable && !MASTER_SWITCHES.includes(it.name) && !isUseless(it));
}

/** "Bass gain" is "Gain" inside "Bass". */
function shortTitle({ title }: Parameter, effect: Effect): string {
  const rest = title.startsWith(`${effect.title} `) ? title.slice(effect.title.length + 1) : title;
  return rest[0].toUpperCase() + rest.slice(1);
}

function EffectCard({ effect }: { effect: Effect }): VNode {
  const { title, summary, enable } = effect;
  const settings = values.value;
  const isSwitchedOn = enable === null || settings[enable] === true;
  const chosen = useSignal<boolean | undefined>(undefined);
  const controls = controlsOf(effect);
  const isOpen = controls.length > 0 && (chosen.value ?? (enable !== null && isSwitchedOn));
  const isOfDevice = effect.scope.device && chain.value.kind === "application";
  const isSkipped = isSwitchedOn && !isOn(schema.value, effect, { ...settings, fx_enable: true });
  const note = isOfDevice ? "Set on the device" : isSkipped && settings.speaker_mode ? "Not heard on speakers" : "";

  const control = (parameter: Parameter): VNode => (
    <ParameterControl
      key={parameter.name}
      parameter={parameter}
      title={shortTitle(parameter, effect)}
      value={settings[parameter.name]}
      disabled={isOfDevice || isIdle(schema.value, parameter, settings)}
      // Whoever moves a control wants to hear it.
      onChange={(value, isStep) =>
        change(
          { [parameter.name]: value, ...enable && { [enable]: value !== "" || isSwitchedOn } },
          isStep ? parameter.name : undefined,
        )}
    />
  );
  const isRare = ({ rare, kind }: Parameter) => rare || kind === "list";
  const heading = (
    <>
      <span class="title">
        {title}
        {controls.length > 0 && <ChevronDown />}
        {note && <span class="tag warning">{note}</span>}
      </span>
      <span class="summary">{summary}</span>
    </>
  );
  return (
    <li class="effect" data-on={isSwitchedOn && !note} data-open={isOpen}>
      <div class="effect-head">
        <h3>
          {controls.length > 0
            ? <button type="button" aria-expanded={isOpen} onClick={() => chosen.value = !isOpen}>{heading}</button>
            : <span>{heading}</span>}
        </h3>
        {enable && (
          <Switch
            label={title}
            on={isSwitchedOn}
            disabled={isOfDevice}
            onChange={(on) => {
              chosen.value = undefined;
              change({ [enable]: on });
            }}
          />
        )}
      </div>
      {isOpen && (
        <div class="effect-body">
          {controls.filter((it) => !isRare(it)).map(control)}
          {controls.some(isRare) && (
            <details>
              <summary>More settings</summary>
              {controls.filter(isRare).map(control)}
            </details>
          )}
        </div>
      )}
    </li>
  );
}

interface Props {
  /** Narrows the list, for a view of its own. */
  effects?: readonly Effect[];
  /** The list starts with only these, and those in use. */
  favoured?: { title: string; ids: readonly string[] };
}

export function Effects({ effects = schema.value.effects, favoured }: Props): VNode {
  const showsAll = useSignal(!favoured);
  const shown = effects.filter((effect) =>
    effect.enable === null
      ? controlsOf(effect).length > 0
      : showsAll.value || values.value[effect.enable] || favoured?.ids.includes(effect.id)
  );
  return (
    <section class="rack" aria-label="Effects">
      <div class="rack-head">
        <h2>{effects.length > 1 ? "Effects" : "Settings"}</h2>
        {effects.length > 1 && (
          <Segments
            label="Effects shown"
            options={[[true, "All"], [false, favoured?.title ?? "In use"]]}
            value={showsAll.value}
            onChange={(all) => showsAll.value = all}
          />
        )}
      </div>
      <ol>{shown.map((effect) => <EffectCard key={effect.id} effect={effect} />)}</ol>
    </section>
  );
}
