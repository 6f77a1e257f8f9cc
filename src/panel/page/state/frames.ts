/** The spectrum and the meters. They are asked for only while they are seen and sound is playing. */

import { computed, signal, useSignalEffect } from "@preact/signals";
import type { Frame } from "../../protocol.ts";
import { ask } from "./connection.ts";
import { chain, chainId, isVisible, starts } from "./daemon.ts";

const INTERVAL_MS = 22;

/** Nothing while no sound plays. */
export const frame = signal<Frame | undefined>(undefined);
export const isPlaying = computed(() => chain.value?.activity === "playing");

/** Keeps `frame` fresh for as long as the component is shown. */
export function useFrames(): void {
  useSignalEffect(() => {
    const [id] = [chainId.value, starts.value];
    if (!isVisible.value || !isPlaying.value) return;
    let isWanted = true;
    (async () => {
      while (isWanted) {
        const pause = new Promise((resolve) => setTimeout(resolve, INTERVAL_MS));
        const next = await ask("frame", id).catch(() => undefined);
        if (isWanted) frame.value = next;
        await pause;
      }
    })();
    return () => {
      isWanted = false;
      frame.value = undefined;
    };
  });
}
