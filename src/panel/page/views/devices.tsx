/** Devices and applications, each with its preset or its exclusion. */

import { AppWindow, ChevronDown, type LucideIcon, Mic, Music, SlidersHorizontal, Speaker, Unplug } from "lucide-preact";
import type { ComponentChildren, VNode } from "preact";
import {
  type Binding,
  bindingFor,
  chainId,
  MAIN,
  MIC,
  microphoneBindingFor,
  type Target,
} from "../../../model/chains.ts";
import { Button, Switch } from "../parts/controls.tsx";
import { closeDialog, dialog } from "../parts/dialogs.tsx";
import { Empty } from "../parts/messages.tsx";
import { ChooseDialog } from "../parts/preset_dialogs.tsx";
import { ask } from "../state/connection.ts";
import { chains, chooseChain, isMicrophoneEnabled, places, refresh } from "../state/daemon.ts";
import { loadPreset, settled } from "../state/editing.ts";
import { deviceTitle } from "../state/names.ts";
import { report } from "../state/notices.ts";
import { goTo } from "../state/route.ts";

interface RowProps {
  icon: LucideIcon;
  title: string;
  detail: string;
  isPlaying: boolean;
  target: Target;
  binding?: Binding;
  /** What it gets without a preset of its own. */
  otherwise: string;
  /** The chain that it goes through then. */
  usualChain?: string;
  isOutput?: boolean;
  isExcluded?: boolean;
  children?: ComponentChildren;
}

function Row(
  { icon: Icon, title, detail, isPlaying, target, binding, otherwise, usualChain, isOutput, isExcluded, children }:
    RowProps,
): VNode {
  const chain = chains.value.find(({ id }) => id === (isOutput ? MAIN : binding ? chainId(binding) : usualChain));
  async function bind(preset: string | null): Promise<void> {
    await settled(() => ask("bind", binding ?? target, preset));
    // A binding alone would leave the output as it sounds now.
    if (isOutput && preset) await chooseChain(MAIN).then(() => loadPreset(preset));
  }
  const chooser = (
    <ChooseDialog title={`A preset for ${title}`} current={binding?.preset} onChoose={bind}>
      {binding && <Button onClick={() => bind(null).finally(closeDialog)}>Remove its preset</Button>}
    </ChooseDialog>
  );
  const choice = binding
    ? `${binding.preset}${chain?.changed && chain.preset === binding.preset ? " (changed)" : ""}`
    : otherwise;
  return (
    <li class="place-row" aria-label={title}>
      <span class="badge" data-on={isPlaying}>
        <Icon />
      </span>
      <div class="row-text">
        <strong>{title}</strong>
        <span>{detail}</span>
      </div>
      <div class="row-actions">
        {chain && !isExcluded && (
          <Button
            icon={SlidersHorizontal}
            label={`Adjust the sound of ${title}`}
            kind="quiet"
            onClick={() => chooseChain(chain.id).then(() => chain.kind === "microphone" || goTo("sound"))}
          />
        )}
        <span class="chooser">
          <Button
            icon={ChevronDown}
            label={`Preset of ${title}: ${isExcluded ? "Excluded" : choice}`}
            disabled={isExcluded}
            onClick={() => dialog.value = chooser}
          >
            {isExcluded ? "Excluded" : choice}
          </Button>
        </span>
        {children}
      </div>
    </li>
  );
}

function DeviceRows(): VNode {
  const { devices, playbacks, bindings } = places.value;
  const inUse = devices.map((device) => bindingFor(bindings, device));
  const absent = bindings.filter((binding) => binding.device !== undefined && !inUse.includes(binding));
  if (devices.length + absent.length === 0) {
    return <Empty icon={Unplug} title="No device">Plug something in, and it appears here.</Empty>;
  }
  return (
    <ul class="rows">
      {devices.map(({ name, description, port, isOutput }, index) => {
        const isPlaying = playbacks.some(({ device, paused }) => device === name && !paused);
        const facts = [
          isOutput ? "Your output" : "Connected",
          port?.replace(/^analog-output-|^\[Out\] /, ""),
          isPlaying && "playing",
        ];
        return (
          <Row
            key={name}
            icon={Speaker}
            title={description || name}
            detail={facts.filter(Boolean).join(" · ")}
            target={{ device: name, port: port || undefined }}
            binding={inUse[index]}
            otherwise={isOutput ? "Current settings" : "No effects"}
            {...{ isPlaying, isOutput }}
          />
        );
      })}
      {absent.map((binding) => (
        <Row
          key={chainId(binding)}
          icon={Unplug}
          title={deviceTitle(binding.device!)}
          detail={binding.port ? `Not in use · ${binding.port}` : "Not connected"}
          isPlaying={false}
          target={binding}
          binding={binding}
          otherwise=""
        />
      ))}
    </ul>
  );
}

function Microphones(): VNode | null {
  const { microphones, recordings, bindings } = places.value;
  const inUse = microphones.map((microphone) => microphoneBindingFor(bindings, microphone));
  const absent = bindings.filter((binding) => binding.microphone && !inUse.includes(binding));
  if (microphones.length + absent.length === 0) return null;
  const usualPreset = chains.value.find(({ id }) => id === MIC)?.preset;
  return (
    <section class="group">
      <h2>Microphones</h2>
      {!isMicrophoneEnabled.value && (
        <p class="hint">
          Their presets count once you switch on the <a href="#microphone">microphone’s effects</a>.
        </p>
      )}
      <ul class="rows">
        {microphones.map(({ name, description, isOutput: isUsual }, index) => {
          const isPlaying = recordings.some(({ device, paused }) => device === name && !paused);
          return (
            <Row
              key={name}
              icon={Mic}
              title={description || name}
              detail={`${isUsual ? "Your microphone" : "Connected"}${isPlaying ? " · recording" : ""}`}
              isPlaying={isPlaying}
              target={{ microphone: name }}
              binding={inUse[index]}
              otherwise={isUsual && usualPreset ? "Current settings" : "No effects"}
              usualChain={isUsual ? MIC : undefined}
            />
          );
        })}
        {absent.map((binding) => (
          <Row
            key={chainId(binding)}
            icon={Unplug}
            title={binding.microphone!}
            detail="Not connected"
            isPlaying={false}
            target={binding}
            binding={binding}
            otherwise=""
          />
        ))}
      </ul>
    </section>
  );
}

function ApplicationRows(): VNode {
  const { playbacks, recordings, bindings, excluded } = places.value;
  const among = (names: readonly string[], name?: string) =>
    names.some((it) => it.toLowerCase() === name?.toLowerCase());
  // One row for each open application, then one for each that is only named in the settings.
  const applications: (readonly string[])[] = [];
  const named = [...bindings.flatMap(({ application }) => application ?? []), ...excluded].map((name) => [name]);
  for (const names of [...[...playbacks, ...recordings].map(({ names }) => names), ...named]) {
    if (names.length > 0 && !applications.some((known) => among(known, names[0]))) applications.push(names);
  }
  if (applications.length === 0) {
    return (
      <Empty icon={Music} title="Nothing is playing">Start a player, a game or a call, and it appears here.</Empty>
    );
  }
  return (
    <ul class="rows">
      {applications.map((names) => {
        const [title] = names;
        const own = playbacks.filter((playback) => among(playback.names, title));
        const playing = own.find(({ paused }) => !paused);
        const isRecording = recordings.some((recording) => among(recording.names, title) && !recording.paused);
        const isExcluded = excluded.some((name) => among(names, name));
        const exclude = (on: boolean) =>
          ask("setExcluded", on ? excluded.filter((name) => !among(names, name)) : [...excluded, title]).then(
            () => refresh("places"),
            report,
          );
        return (
          <Row
            key={title}
            icon={AppWindow}
            title={title}
            detail={playing
              ? `Playing${playing.device ? ` on ${deviceTitle(playing.device)}` : ""}`
              : isRecording
              ? "Recording"
              : own.length > 0 || recordings.some((recording) => among(recording.names, title))
              ? "Paused"
              : "Not open"}
            isPlaying={playing !== undefined || isRecording}
            target={{ application: title }}
            binding={bindings.findLast(({ application }) => among(names, application))}
            otherwise="Same as its device"
            isExcluded={isExcluded}
          >
            <Switch label={`Effects for ${title}`} on={!isExcluded} onChange={exclude} />
          </Row>
        );
      })}
    </ul>
  );
}

export function DevicesView(): VNode {
  return (
    <div class="sheet">
      <p class="lead">
        Give a device or an application its own preset, and it gets that sound whenever it plays. Switch an application
        off to leave its sound alone.
      </p>
      <section class="group">
        <h2>Devices</h2>
        <DeviceRows />
      </section>
      <Microphones />
      <section class="group">
        <h2>Applications</h2>
        <ApplicationRows />
      </section>
    </div>
  );
}
