/** The graph and its meters, with the effects beside them. */

import { Ear } from "lucide-preact";
import type { VNode } from "preact";
import { BandEditor } from "../graph/band_editor.tsx";
import { Graph } from "../graph/graph.tsx";
import { Meters } from "../graph/meters.tsx";
import { Button, Segments, Select } from "../parts/controls.tsx";
import { Effects } from "../parts/effects.tsx";
import { Callout } from "../parts/messages.tsx";
import { chain, chainId, chains, chooseChain } from "../state/daemon.ts";
import { change, compare, comparison, values } from "../state/editing.ts";
import { chainTitle, withTitles } from "../state/names.ts";
import { goTo } from "../state/route.ts";

const ACTIVITIES = { playing: "Playing", idle: "Nothing is playing", waiting: "Not connected" };

function Banner(): VNode | null {
  const [problem, ...others] = chain.value.problems.map(withTitles);
  if (comparison.value) {
    return (
      <div class="callout">
        <Ear />
        <p>
          <strong>You hear the original,</strong> as loud as the effects were.
        </p>
        <Button onClick={() => compare(false)}>Done</Button>
      </div>
    );
  }
  if (!values.value.fx_enable) {
    return (
      <Callout kind="warning" text="The effects are off, so you hear the original sound.">
        <Button onClick={() => change({ fx_enable: true })}>Switch on</Button>
      </Callout>
    );
  }
  if (!problem) return null;
  return (
    <Callout kind="warning" text={problem}>
      {others.length > 0 && <Button onClick={() => goTo("status")}>{others.length} more</Button>}
    </Callout>
  );
}

function Place(): VNode {
  const { activity, kind } = chain.value;
  const offered = chains.value.filter((it) => it.kind !== "microphone");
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
      <span class="activity" data-activity={activity}>
        {kind === "application" && activity === "waiting" ? "Not open" : ACTIVITIES[activity]}
      </span>
      {(kind === "output" || kind === "device") && (
        <Segments
          label="Listening on"
          options={[[false, "Headphones"], [true, "Speakers"]]}
          value={values.value.speaker_mode === true}
          onChange={(speaker_mode) => change({ speaker_mode })}
        />
      )}
    </div>
  );
}

export function SoundView(): VNode {
  return (
    <div class="sound">
      <div class="stage">
        <Banner />
        <section class="card scope" aria-label="Spectrum and response">
          <Place />
          <Graph />
          <Meters />
        </section>
        <BandEditor />
      </div>
      <Effects />
    </div>
  );
}
