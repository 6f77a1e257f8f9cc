/** The microphone's test, with its steps. */

import { useSignal } from "@preact/signals";
import { Mic, Square } from "lucide-preact";
import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import { messageOf } from "../../../base/errors.ts";
import { ask } from "../state/connection.ts";
import { settled } from "../state/editing.ts";
import { report } from "../state/notices.ts";
import { Button } from "./controls.tsx";
import { Sentence } from "./messages.tsx";

/** The test announces each as it begins. */
const STEPS = ["Speak", "Raw", "Cleaned"];

export function MicrophoneTrial(): VNode {
  /** What has been announced, while it runs. */
  const lines = useSignal<readonly string[] | undefined>(undefined);
  const failure = useSignal("");
  const stop = () => void (lines.peek() && ask("stopMicrophoneTrial").catch(report));
  useEffect(() => stop, []);

  async function run(): Promise<void> {
    [lines.value, failure.value] = [[], ""];
    try {
      await settled(() => ask("startMicrophoneTrial"));
      for (let line; (line = await ask("nextMicrophoneStep"));) lines.value = [...lines.value, line];
    } catch (error) {
      failure.value = messageOf(error);
    }
    lines.value = undefined;
  }

  const begun = lines.value?.length ?? 0;
  const text = lines.value ? lines.value.at(-1) ?? "Getting ready…" : failure.value;
  return (
    <section class="card trial" aria-label="Test" data-failed={failure.value !== ""}>
      <div class="row-text">
        <strong>Hear yourself</strong>
        <span role="status">
          <Sentence text={text || "Record a few seconds. Nothing is kept."} />
        </span>
      </div>
      <ol aria-label="Steps">
        {STEPS.map((step, at) => (
          <li key={step} aria-current={at === begun - 1 ? "step" : undefined} data-begun={at < begun}>{step}</li>
        ))}
      </ol>
      <Button icon={lines.value ? Square : Mic} onClick={lines.value ? stop : () => void run()}>
        {lines.value ? "Stop" : "Test"}
      </Button>
    </section>
  );
}
