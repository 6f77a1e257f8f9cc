import assert from "node:assert/strict";
import type { PipewireEvent } from "../native/pipewire.ts";
import { PipewireGraph } from "./pipewire_graph.ts";

function graphOf(...events: PipewireEvent[][]): PipewireGraph {
  const graph = new PipewireGraph();
  for (const event of events.flat()) graph.apply(event);
  return graph;
}

const node = (id: number, props: Record<string, string>): PipewireEvent[] => [
  { event: "added", id, kind: "node", props },
  { event: "described", id },
];
const sink = (id: number, props: Record<string, string>): PipewireEvent[] => [
  ...node(id, { "media.class": "Audio/Sink", ...props }),
  { event: "added", id: id + 100, kind: "port", props: { "node.id": `${id}`, "port.direction": "in" } },
];
const player = (id: number, props = {}) => node(id, { "media.class": "Stream/Output/Audio", ...props });
const metadata: PipewireEvent[] = [{ event: "added", id: 1, kind: "metadata", props: { "metadata.name": "default" } }];
const set = (
  subject: number,
  key: string,
  value: string,
): PipewireEvent[] => [{ event: "metadata", id: 1, subject, key, value }];

// No headless server has a card, so this is the nearest that a test gets to a headphone jack.
Deno.test("a device's port is its card's latest route for it", () => {
  const route = (device: number, name: string): PipewireEvent[] => [{ event: "route", id: 2, device, name }];
  const graph = graphOf(
    [{ event: "added", id: 2, kind: "card", props: {} }],
    sink(3, { "device.id": "2", "card.profile.device": "4" }),
    route(4, "speaker"),
    route(4, "headphones"),
    route(0, "microphone"),
  );
  assert.equal(graph.summary().outputs[0].port, "headphones");
});

Deno.test("a player goes where the metadata, else its properties, else the default sends it", () => {
  const graph = graphOf(
    metadata,
    sink(2, { "node.name": "speakers", "object.serial": "20" }),
    sink(3, { "node.name": "hdmi", "object.serial": "30" }),
    set(0, "default.audio.sink", '{"name":"speakers"}'),
    player(10),
    player(11, { "target.object": "hdmi" }),
    player(12, { "target.object": "hdmi" }),
    set(12, "target.node", "-1"),
    player(13),
    set(13, "target.object", "30"),
    player(14, { "node.target": "unplugged" }),
  );
  assert.deepEqual(graph.summary().players.map(({ sink }) => sink), [
    "speakers",
    "hdmi",
    "speakers",
    "hdmi",
    "speakers",
  ]);
});

Deno.test("a new player with a reused id does not inherit a target, and a garbled default is none", () => {
  const graph = graphOf(
    metadata,
    player(10),
    set(10, "target.object", "viper"),
    [{ event: "removed", id: 10 }],
    player(10),
  );
  assert.equal(graph.summary().players[0].inside, false);
  for (const garbled of ["", "null", "{", '{"name":1}']) {
    assert.equal(graphOf(metadata, set(0, "default.audio.sink", garbled)).summary().defaultSink, undefined);
  }
});
