/** Ways to tell the user something. */

import { CircleAlert, CircleCheck, type LucideIcon, TriangleAlert, X } from "lucide-preact";
import type { ComponentChildren, VNode } from "preact";
import { dismiss, type Notice, notices } from "../state/notices.ts";
import { Button } from "./controls.tsx";

const ICONS = { done: CircleCheck, warning: TriangleAlert, error: CircleAlert };

/** A message of the daemon's as a sentence, with its commands set as code. A name at its start keeps its case. */
export function Sentence({ text }: { text: string }): VNode {
  const sentence = text.replace(/^[a-z](?=[a-z]*[ ,])/gm, (letter) => letter.toUpperCase());
  return <>{sentence.split("`").map((part, index) => index % 2 ? <code key={index}>{part}</code> : part)}</>;
}

export function Callout({ kind, text, children }: Notice & { children?: ComponentChildren }): VNode {
  const Icon = ICONS[kind];
  return (
    <div class={`callout ${kind}`}>
      <Icon />
      <p>
        <Sentence text={text} />
      </p>
      {children}
    </div>
  );
}

export function Notices(): VNode {
  return (
    <div class="notices" role="status">
      {notices.value.map((notice) => (
        <Callout key={notice.text} {...notice}>
          {notice.remedy && (
            <Button onClick={() => [dismiss(notice), notice.remedy!.run()]}>{notice.remedy.label}</Button>
          )}
          <Button icon={X} label="Dismiss" kind="quiet" onClick={() => dismiss(notice)} />
        </Callout>
      ))}
    </div>
  );
}

export function Empty(
  { icon: Icon, title, children }: { icon: LucideIcon; title: string; children: ComponentChildren },
): VNode {
  return (
    <div class="empty">
      <Icon />
      <strong>{title}</strong>
      <p>{children}</p>
    </div>
  );
}
