/** The frame of the page: navigation, the view, shortcuts, and files dropped anywhere. */

import { useSignal } from "@preact/signals";
import { FileUp } from "lucide-preact";
import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { dialog } from "./parts/dialogs.tsx";
import { askToSave, Header } from "./parts/header.tsx";
import { Empty, Notices } from "./parts/messages.tsx";
import { importFiles } from "./parts/preset_dialogs.tsx";
import { isFirstVisit, isMicrophoneEnabled, isOnMicrophone, phase, wantsMicrophone } from "./state/daemon.ts";
import { redo, undo } from "./state/editing.ts";
import { counted } from "./state/names.ts";
import { report } from "./state/notices.ts";
import { route } from "./state/route.ts";
import { Screen, Stopped, Welcome } from "./views/screens.tsx";
import { VIEWS } from "./views/views.ts";

// Or the browser would leave the page to show a dropped file.
for (const type of ["dragover", "drop"]) addEventListener(type, (event) => event.preventDefault());

function takeShortcut(event: KeyboardEvent): void {
  if (!(event.ctrlKey || event.metaKey) || dialog.value || wantsMicrophone.value !== isOnMicrophone.value) return;
  const isTyping = (event.target as Element).matches("input[type=text]:not([data-entered=true]), input[type=search]");
  const key = event.key.toLowerCase();
  const action = key === "s" ? askToSave : isTyping ? undefined : { z: event.shiftKey ? redo : undo, y: redo }[key];
  if (!action) return;
  event.preventDefault();
  action();
}

function Shell(): VNode {
  // A view waits for its chain, so that no control ever acts on the other's.
  const isReady = isOnMicrophone.value === (wantsMicrophone.value && isMicrophoneEnabled.value);
  const shown = useRef(route.value);
  if (isReady) shown.current = route.value;
  const view = VIEWS.find(({ id }) => id === shown.current) ?? VIEWS[0];
  const isDropping = useSignal(false);
  useEffect(() => {
    addEventListener("keydown", takeShortcut);
    return () => removeEventListener("keydown", takeShortcut);
  }, []);
  function drop({ dataTransfer }: DragEvent): void {
    isDropping.value = false;
    if (dataTransfer?.files.length) importFiles([...dataTransfer.files]).catch(report);
  }
  return (
    <div
      class="shell"
      onDragEnter={({ dataTransfer }) => isDropping.value = dataTransfer?.types.includes("Files") ?? false}
      onDrop={drop}
    >
      <nav aria-label="Views">
        <img src="/icon.svg" alt="ViperFX" width={36} height={36} draggable={false} />
        {VIEWS.map(({ id, title, icon: Icon, problems }) => (
          <a
            key={id}
            href={`#${id}`}
            title={title}
            draggable={false}
            aria-current={id === view.id ? "page" : undefined}
          >
            <Icon />
            <span class="name">{title}</span>
            {Boolean(problems?.()) && (
              <span class="alert" role="img" aria-label={counted(problems!(), "problem")}>{problems!()}</span>
            )}
          </a>
        ))}
      </nav>
      <Header title={view.title} ofMicrophone={view.id === "microphone"} />
      <main key={view.id}>
        <view.content />
      </main>
      {dialog.value}
      {isDropping.value && (
        <div class="drop" onDragLeave={() => isDropping.value = false}>
          <Empty icon={FileUp} title="Drop to import">Presets, corrections, impulse responses, or a zip of them</Empty>
        </div>
      )}
    </div>
  );
}

function Content(): VNode {
  const again = (
    <p>
      Open ViperFX from your applications, or run <code>viperfxd panel</code>.
    </p>
  );
  switch (phase.value) {
    case "loading":
      return (
        <div class="late">
          <Screen title="Connecting…">
            <p>ViperFX is slow to answer.</p>
          </Screen>
        </div>
      );
    case "refused":
      return <Screen title="This address has been used">{again}</Screen>;
    case "closed":
      return <Screen title="This panel has closed">{again}</Screen>;
    case "stopped":
      return <Stopped />;
    case "ready":
      return isFirstVisit.value ? <Welcome /> : <Shell />;
  }
}

export function App(): VNode {
  return (
    <>
      <Content />
      <Notices />
    </>
  );
}
