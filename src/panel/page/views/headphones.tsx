/** Finding a model in AutoEq's catalogue, seeing its correction, and using it. */

import { useSignal } from "@preact/signals";
import { Check, Headphones, SearchX } from "lucide-preact";
import type { VNode } from "preact";
import { useRef } from "preact/hooks";
import { MAIN } from "../../../model/chains.ts";
import type { Profile } from "../../../model/headphones.ts";
import type { FrequencyResponse } from "../../../native/probe.ts";
import { Axes, Grid, HIGHEST_HZ, signed, useSize } from "../graph/axes.tsx";
import { Button, SearchBox, Switch } from "../parts/controls.tsx";
import { Callout, Empty } from "../parts/messages.tsx";
import { useAnswer } from "../parts/use_answer.ts";
import { ask } from "../state/connection.ts";
import { chain, chainId, chooseChain, places } from "../state/daemon.ts";
import { change, changeBy, values } from "../state/editing.ts";
import { chainTitle, fileName } from "../state/names.ts";

const TYPING_MS = 120;

function measuredBy({ source, rig }: Profile): string {
  return `Measured by ${source}${rig ? ` on ${rig}` : ""}`;
}

function keyOf(profile?: Profile | null): string {
  return profile ? `${profile.name} ${measuredBy(profile)}` : "";
}

function Curve({ response }: { response?: FrequencyResponse }): VNode {
  const element = useRef<HTMLDivElement>(null);
  const size = useSize(element).value;
  const line =
    response?.points.filter(({ hertz }) => hertz <= HIGHEST_HZ).map((it) => [it.hertz, it.leftDb] as const) ?? [];
  const levels = line.map(([, db]) => db);
  const [lowest, highest] = [Math.min(...levels), Math.max(...levels)];
  const axes = new Axes(
    size,
    Math.max(6 * Math.floor(Math.min(lowest, -11) / 6), -48),
    6 * Math.ceil(Math.max(highest, 1) / 6),
  );
  const label = response ? `The correction goes from ${signed(lowest, 1)} to ${signed(highest, 1)} dB` : "No curve yet";
  return (
    <div class="graph small" ref={element}>
      <svg role="img" aria-label={label} width={size.width} height={size.height}>
        <Grid axes={axes} />
        {response && <path class="under" d={`${axes.path(line)}V${axes.bottom}H${axes.left}`} />}
        {response && <path class="curve" d={axes.path(line)} />}
      </svg>
    </div>
  );
}

function Detail({ profile, credit, isInUse }: { profile: Profile; credit?: string; isInUse: boolean }): VNode {
  const { value, error, isPending } = useAnswer(() => ask("headphonesResponse", profile), [keyOf(profile)]);
  function use(): Promise<void> {
    // Nobody corrects headphones that they do not want to hear.
    change({ fx_enable: true, speaker_mode: false });
    return changeBy(() => ask("useHeadphones", chainId.value, profile));
  }
  return (
    <section class="card detail" aria-label="Correction">
      <div class="detail-head">
        <div class="row-text">
          <h2>{profile.name}</h2>
          <span>{measuredBy(profile)}</span>
        </div>
        {isInUse
          ? <span class="tag good">In use</span>
          : <Button kind="primary" onClick={use}>Use this correction</Button>}
      </div>
      {error ? <Callout kind="error" text={error} /> : <Curve response={isPending ? undefined : value} />}
      <p class="hint">Correction from {credit}.</p>
    </section>
  );
}

export function HeadphonesView(): VNode {
  const query = useSignal("");
  const picked = useSignal("");
  const { ddc_enable, ddc_path, speaker_mode } = values.value;
  const device = places.value.devices.find(({ name }) => name === chain.value.device) ?? null;
  const found = useAnswer(
    () => ask("findHeadphones", query.value, device),
    [query.value, device?.name, ddc_path],
    query.value ? TYPING_MS : 0,
  );
  const inUse = useAnswer(() => ddc_path ? ask("profileIn", String(ddc_path)) : null, [ddc_path]).value;
  const profiles = found.value?.profiles ?? [];
  const shown = [picked.value, keyOf(inUse)].map((key) => profiles.find((it) => keyOf(it) === key)).find(Boolean) ??
    profiles[0];
  const isInUse = (profile: Profile) => ddc_enable === true && keyOf(profile) === keyOf(inUse);

  if (chain.value.kind !== "output" && chain.value.kind !== "device") {
    return (
      <div class="sheet">
        <Callout
          kind="warning"
          text={`A correction belongs to a device, and you are editing the sound of ${chainTitle(chain.value)}.`}
        >
          <Button onClick={() => chooseChain(MAIN)}>Go to the output</Button>
        </Callout>
      </div>
    );
  }
  return (
    <div class="sheet">
      <p class="lead">
        No headphones are neutral. Find yours, and a correction made from measurements of that model evens them out.
      </p>
      {ddc_path && (
        <div class="card setting">
          <div class="row-text">
            <strong>{inUse?.name ?? fileName(String(ddc_path))}</strong>
            <span>
              {!ddc_enable
                ? "The correction is off"
                : speaker_mode
                ? "Not heard while you listen on speakers"
                : `Correcting ${chainTitle(chain.value)}`}
            </span>
          </div>
          <Switch label="Headphone correction" on={ddc_enable === true} onChange={(on) => change({ ddc_enable: on })} />
        </div>
      )}
      <SearchBox label="Search for your model" text={query.value} onInput={(text) => query.value = text} />
      <div role="status" class="stack">
        {found.error && <Callout kind="error" text={found.error} />}
        {found.value?.warnings.map((text) => <Callout key={text} kind="warning" text={text} />)}
        {!shown && !found.error && (
          !query.value.trim()
            ? (
              <Empty icon={Headphones} title="Which headphones do you have?">
                Type a brand or a model. Searching downloads AutoEq’s list of them.
              </Empty>
            )
            : found.isPending
            ? <progress aria-label="Searching" />
            : <Empty icon={SearchX} title="No model matches">Try the model’s number alone, without the brand.</Empty>
        )}
      </div>
      {shown && (
        <div class="split">
          <Detail profile={shown} credit={found.value?.credit} isInUse={isInUse(shown)} />
          <ul class="rows" aria-label="Models">
            {profiles.map((profile) => (
              <li key={keyOf(profile)} data-current={profile === shown}>
                <button
                  type="button"
                  class="row-main"
                  aria-current={profile === shown}
                  onClick={() => picked.value = keyOf(profile)}
                >
                  <span class="row-text">
                    <strong>{profile.name}</strong>
                    <span>{measuredBy(profile)}</span>
                  </span>
                  {isInUse(profile) && <Check aria-label="In use" role="img" />}
                </button>
              </li>
            ))}
          </ul>
        </div>
      )}
    </div>
  );
}
