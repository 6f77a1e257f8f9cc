/** The one dialog that can be open, and the common questions. */

import { signal, useSignal } from "@preact/signals";
import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { messageOf } from "../../../base/errors.ts";
import { Button } from "./controls.tsx";
import { Callout } from "./messages.tsx";

export const dialog = signal<VNode | undefined>(undefined);

export function closeDialog(): void {
  dialog.value = undefined;
}

interface DialogProps {
  title: string;
  /** Without one, the dialog can only be closed. If `run` fails, it stays open and says why. */
  action?: { label: string; isDangerous?: boolean; disabled?: boolean; run(): Promise<unknown> };
  children: ComponentChildren;
}

export function Dialog({ title, action, children }: DialogProps): VNode {
  const element = useRef<HTMLDialogElement>(null);
  const failure = useSignal("");
  useLayoutEffect(() => {
    const shown = element.current!;
    shown.showModal();
    shown.querySelector("input")?.select();
    return () => shown.close(); // That gives the focus back.
  }, []);
  function submit(event: Event): void {
    event.preventDefault();
    action?.run().then(closeDialog, (error) => failure.value = messageOf(error));
  }
  return (
    <dialog ref={element} aria-label={title} onCancel={closeDialog}>
      <form onSubmit={submit}>
        <h2>{title}</h2>
        {children}
        <div role="alert">{failure.value && <Callout kind="error" text={failure.value} />}</div>
        <div class="actions">
          <Button onClick={closeDialog}>{action ? "Cancel" : "Close"}</Button>
          {action && (
            <button
              type="submit"
              class={`button ${action.isDangerous ? "danger" : "primary"}`}
              disabled={action.disabled}
            >
              {action.label}
            </button>
          )}
        </div>
      </form>
    </dialog>
  );
}
