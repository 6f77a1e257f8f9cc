/** Short messages at the foot of the page. */

import { signal } from "@preact/signals";
import { messageOf } from "../../../base/errors.ts";

export interface Notice {
  readonly kind: "done" | "warning" | "error";
  readonly text: string;
  readonly remedy?: { label: string; run(): void };
}

const SHOWN_MS = 5000;
const MAX_SHOWN = 3;

export const notices = signal<readonly Notice[]>([]);

// They are about the view that has been left.
addEventListener("hashchange", () => notices.value = []);

export function dismiss(notice: Notice): void {
  notices.value = notices.value.filter((other) => other !== notice);
}

/** Only good news goes by itself. */
export function notify(kind: Notice["kind"], text: string, remedy?: Notice["remedy"]): void {
  const notice = { kind, text, remedy };
  const kept = notices.peek().filter((other) => other.text !== text && other.kind !== "done");
  notices.value = [...kept, notice].slice(-MAX_SHOWN);
  if (kind === "done") setTimeout(() => dismiss(notice), SHOWN_MS);
}

export function warnOf(warnings: readonly string[]): void {
  if (warnings.length > 0) notify("warning", warnings.join("\n"));
}

export function report(error: unknown): void {
  notify("error", messageOf(error));
}
