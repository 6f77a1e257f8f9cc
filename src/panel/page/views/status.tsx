/** Problems with their remedies, the checks of `doctor`, and how the daemon runs. */

import { useSignal } from "@preact/signals";
import { RefreshCw } from "lucide-preact";
import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import type { Check } from "../../../model/status.ts";
import { Button, Switch } from "../parts/controls.tsx";
import { Callout, Sentence } from "../parts/messages.tsx";
import { useAnswer } from "../parts/use_answer.ts";
import { ask } from "../state/connection.ts";
import { chains, refresh, status } from "../state/daemon.ts";
import { chainTitle, counted, withTitles } from "../state/names.ts";
import { report } from "../state/notices.ts";

const SERVERS = { pipewire: "PipeWire", pulse: "PulseAudio", gstreamer: "GStreamer" };
const RESULTS = { ok: ["good", "Fine"], warning: ["warning", "Note"], failed: ["bad", "Failed"] };

export function LoginSetting(): VNode {
  const changes = useSignal(0);
  const { value } = useAnswer(() => ask("startsAtLogin"), [changes.value]);
  return (
    <div class="card setting">
      <div class="row-text">
        <strong>Start at login</strong>
        <span>Your sound has its effects without opening this window.</span>
      </div>
      <Switch
        label="Start at login"
        on={value ?? false}
        onChange={(on) => ask("setStartsAtLogin", on).then(() => changes.value++, report)}
      />
    </div>
  );
}

function CheckRows({ checks }: { checks: readonly Check[] }): VNode {
  return (
    <ul class="rows">
      {checks.map(({ name, result, detail, remedy }, index) => (
        <li key={index}>
          <div class="row-text">
            <strong>
              <Sentence text={`${name} `} />
            </strong>
            <span>
              <Sentence text={detail} />
            </span>
            {remedy && (
              <span class="remedy">
                <Sentence text={remedy} />
              </span>
            )}
          </div>
          <span class={`tag ${RESULTS[result][0]}`}>{RESULTS[result][1]}</span>
        </li>
      ))}
    </ul>
  );
}

function Checks(): VNode {
  const runs = useSignal(0);
  const { value, error, isPending } = useAnswer(() => ask("checks"), [runs.value]);
  const [passed, open] = [true, false].map((ok) => value?.filter(({ result }) => (result === "ok") === ok) ?? []);
  return (
    <section class="group">
      <div class="group-head">
        <h2>System check</h2>
        <Button icon={RefreshCw} kind="quiet" onClick={() => isPending || runs.value++}>Check again</Button>
      </div>
      {isPending && <progress aria-label="Checking" />}
      {error && <Callout kind="error" text={error} />}
      {open.length > 0 && <CheckRows checks={open} />}
      {passed.length > 0 && (
        <details>
          <summary>{counted(passed.length, "check")} passed</summary>
          <CheckRows checks={passed} />
        </details>
      )}
    </section>
  );
}

export function StatusView(): VNode {
  useEffect(() => void refresh("chains"), []);
  const { backend, rate, channels, latency_ms, load_percent, dropouts, version } = status.value;
  const problems = chains.value.flatMap((chain) =>
    chain.problems.map(withTitles).map((problem) =>
      chain.kind === "output" ? problem : `${chainTitle(chain)}: ${problem}`
    )
  );
  const facts = {
    "Sound server": SERVERS[backend],
    "Format": rate ? `${rate / 1000} kHz, ${channels === 2 ? "stereo" : `${channels} ch`}` : "–",
    "Added delay": `${latency_ms.toFixed(1)} ms`,
    "Processor load": `${load_percent.toFixed(1)} %`,
    "Dropouts": dropouts,
    "Version": version,
  };
  return (
    <div class="sheet">
      {problems.map((text) => <Callout key={text} kind="warning" text={text} />)}
      {problems.length === 0 && <Callout kind="done" text="The effects are running, with no problem to report." />}
      <dl class="facts">
        {Object.entries(facts).map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
      <LoginSetting />
      <Checks />
    </div>
  );
}
