/** The microphone: what it is for while it is off, and its chain while it is on. */

import { AudioWaveform, EarOff, Mic, ShieldCheck } from "lucide-preact";
import type { VNode } from "preact";
import { BandEditor } from "../graph/band_editor.tsx";
import { Graph } from "../graph/graph.tsx";
import { Meters } from "../graph/meters.tsx";
import { Button, Select } from "../parts/controls.tsx";
import { Effects } from "../parts/effects.tsx";
import { Callout } from "../parts/messages.tsx";
import { MicrophoneTrial } from "../parts/microphone_trial.tsx";
import { chain, chainId, chains, chooseChain, isOnMicrophone, places } from "../state/daemon.ts";
import { change, switchMicrophone, values } from "../state/editing.ts";
import { chainTitle, withTitles } from "../state/names.ts";

const VOICE_EFFECTS = ["rumble", "denoise", "peq", "deess", "fetcomp", "leveller"];

const PROMISES = [
  { icon: EarOff, title: "Less noise", text: "Fans, keys and rumble are taken out of what others hear." },
  { icon: AudioWaveform, title: "An even voice", text: "It stays as loud when you lean back, with nothing to set up." },
  { icon: ShieldCheck, title: "Private", text: "The microphone is open only while an application records it." },
];

function Off(): VNode {
  return (
    <div class="sheet">
      <section class="card invitation">
        <span class="badge" data-on>
          <Mic />
        </span>
        <h2>A clean voice in every call</h2>
        <p class="lead">One switch, for every application that records.</p>
        <Button kind="primary" onClick={() => switchMicrophone(true)}>Clean my microphone</Button>
        <ul>
          {PROMISES.map(({ icon: Icon, title, text }) => (
            <li key={title}>
              <Icon />
              <strong>{title}</strong>
              <span>{text}</span>
            </li>
          ))}
        </ul>
      </section>
      <MicrophoneTrial />
    </div>
  );
}

function Place(): VNode {
  const { activity, device } = chain.value;
  const offered = chains.value.filter((it) => it.kind === "microphone" && (it.device || it.id === chainId.value));
  const recorders = places.value.recordings.filter((it) =>
    it.device === device && it.through === "device" && !it.paused
  );
  const names = [...new Set(recorders.map(({ names }) => names[0] ?? "an application"))].join(", ");
  const activities = { playing: `In use by ${names}`, idle: "No application records", waiting: "Not connected" };
  return (
    <div class="place">
      {offered.length > 1
        ? (
          <Select
            label="Sound of"
            options={offered.map((it) => [it.id, chainTitle(it)] as const)}
            value={chainId.value}
            onChange={chooseChain}
          />
        )
        : <h2>{chainTitle(chain.value)}</h2>}
      <span class="activity" data-activity={activity}>{activities[activity]}</span>
    </div>
  );
}

export function MicrophoneView(): VNode {
  if (!isOnMicrophone.value) return <Off />;
  return (
    <div class="sound microphone">
      <div class="stage">
        {!values.value.fx_enable && (
          <Callout kind="warning" text="The effects are bypassed, so applications get the microphone as it is.">
            <Button
              onClick={() =>
                change({ fx_enable: true })}
            >
              Switch on
            </Button>
          </Callout>
        )}
        {chain.value.problems.map(withTitles).map((text) => <Callout key={text} kind="warning" text={text} />)}
        <MicrophoneTrial />
        <section class="card scope" aria-label="Spectrum and response">
          <Place />
          <Graph />
          <Meters />
        </section>
        <BandEditor />
      </div>
      <Effects favoured={{ title: "Voice", ids: VOICE_EFFECTS }} />
    </div>
  );
}
