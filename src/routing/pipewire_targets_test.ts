import assert from "node:assert/strict";
import type { PipewireEvent } from "../native/pipewire.ts";
import { OLD_TARGET, PipewireGraph, TARGET } from "./pipewire_graph.ts";
import { PipewireTargets } from "./pipewire_targets.ts";

const [METADATA, HEADSET, PLAYER] = [1, 2, 3];

/** Takes a player, lets the server report `changes`, and returns the targets that were asked for. */
function targetsAfter(...changes: [key: string, value: string][]): (string | undefined)[] {
  const graph = new PipewireGraph();
  graph.apply({ event: "added", id: METADATA, kind: "metadata", props: { "metadata.name": "default" } });
  graph.apply({ event: "added", id: HEADSET, kind: "node", props: { "object.serial": "20" } });
  graph.apply({ event: "described", id: HEADSET });
  const change = (key: string, value?: string): PipewireEvent => ({
    event: "metadata",
    id: METADATA,
    subject: PLAYER,
    key,
    value,
  });
  const asked: (string | undefined)[] = [];
  const targets = new PipewireTargets(graph, (_, key, value) => {
    asked.push(value);
    graph.apply(change(key, value));
  });
  targets.take(PLAYER);
  for (const event of changes.map(([key, value]) => change(key, value))) {
    graph.apply(event);
    targets.observe(event, false);
  }
  return asked;
}

Deno.test("an output that the session manager restores for a player wins, however it crosses our request", () => {
  assert.deepEqual(targetsAfter([TARGET, "20"], [TARGET, "viper"]), ["viper", "20"]);
  assert.deepEqual(targetsAfter([TARGET, "viper"], [TARGET, "20"]), ["viper"]);
  assert.deepEqual(targetsAfter([TARGET, "viper"], [OLD_TARGET, `${HEADSET}`]), ["viper", "20"]);
  assert.deepEqual(targetsAfter([TARGET, "viper"], [OLD_TARGET, "-1"]), ["viper"]);
});
