/** What fills the window in place of the views: the first visit's question, and the times without a daemon. */

import { useSignal } from "@preact/signals";
import { Headphones, Laptop, Power, Speaker } from "lucide-preact";
import type { ComponentChildren, VNode } from "preact";
import { messageOf } from "../../../base/errors.ts";
import { Button } from "../parts/controls.tsx";
import { Callout } from "../parts/messages.tsx";
import { ask } from "../state/connection.ts";
import { fault, isFirstVisit, refresh, schema, settings } from "../state/daemon.ts";
import { change, loadPreset } from "../state/editing.ts";
import { report } from "../state/notices.ts";
import { goTo } from "../state/route.ts";
import { LoginSetting } from "./status.tsx";

const LISTENERS = [
  {
    icon: Headphones,
    title: "Headphones",
    detail: "Or earbuds. Next, find your model.",
    preset: "headphones",
    view: "headphones",
  },
  { icon: Speaker, title: "Speakers", detail: "On a desk, or in the living room.", preset: "warm", view: "sound" },
  { icon: Laptop, title: "Laptop", detail: "Or any other small, built-in speakers.", preset: "laptop", view: "sound" },
];

export function Screen({ title, children }: { title: string; children: ComponentChildren }): VNode {
  return (
    <main class="screen">
      <img src="/icon.svg" alt="" width={64} height={64} />
      <h1>{title}</h1>
      {children}
    </main>
  );
}

export function Welcome(): VNode {
  // Whoever has shaped their sound already keeps it.
  const hasOwnSound = schema.value.effects.some(({ enable }) => enable && settings.value[enable]);
  async function finish(listener?: typeof LISTENERS[number]): Promise<void> {
    if (listener && !hasOwnSound) await loadPreset(listener.preset);
    if (listener) change({ fx_enable: true, speaker_mode: listener.icon !== Headphones });
    if (listener) goTo(listener.view);
    isFirstVisit.value = false;
    await ask("noteVisit");
  }
  return (
    <Screen title="What do you listen on?">
      <p>
        {hasOwnSound
          ? "Your effects stay as you have set them."
          : "You get a good sound to start from, and can change all of it later."}
      </p>
      <div class="choices">
        {LISTENERS.map((listener) => (
          <button
            key={listener.title}
            type="button"
            class="card"
            onClick={() => finish(listener).catch(report)}
          >
            <listener.icon />
            <strong>{listener.title}</strong>
            <span>{listener.detail}</span>
          </button>
        ))}
      </div>
      <Button kind="quiet" onClick={() => finish()}>Skip, and change nothing</Button>
    </Screen>
  );
}

export function Stopped(): VNode {
  const failure = useSignal("");
  async function start(): Promise<void> {
    failure.value = "";
    await ask("startDaemon").catch((error) => failure.value = messageOf(error));
    await refresh("daemon");
  }
  const why = failure.value || fault.value;
  return (
    <Screen title={fault.value ? "ViperFX does not answer" : "ViperFX is not running"}>
      <p>Your sound plays without effects until it runs.</p>
      <Button icon={Power} kind="primary" onClick={start}>{fault.value ? "Restart ViperFX" : "Start ViperFX"}</Button>
      <div role="alert">{why && <Callout kind="error" text={why} />}</div>
      <LoginSetting />
    </Screen>
  );
}
