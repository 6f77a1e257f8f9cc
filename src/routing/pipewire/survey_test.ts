import assert from "node:assert/strict";
import type { ObjectKind, PipewireEvent } from "../../native/pipewire.ts";
import { PipewireGraph } from "./graph.ts";
import { Memory, storedDevice } from "./memory.ts";
import { Survey } from "./survey.ts";
import { PipewireTargets } from "./targets.ts";

/** A server's events without the server, for what no headless one has, and for races. */
function desktop(stateFile = "") {
  const graph = new PipewireGraph();
  const writes: string[] = [];
  const waits: number[] = [];
  const standIns: string[] = [];
  const targets = new PipewireTargets(graph, new Memory(() => stateFile), {
    write: (subject, key, value) => writes.push([subject, key, value].join(" ").trim()),
    standIn: (name) => standIns.push(name) && 99,
    later: (ms) => waits.push(ms),
  });
  const survey = new Survey(graph, targets);
  const tell = (event: PipewireEvent) => {
    targets.observe(event);
    graph.apply(event);
  };
  const add = (id: number, kind: ObjectKind, props = {}) => {
    tell({ event: "added", id, kind, props: { "object.serial": `${id}0`, ...props } });
    tell({ event: "described", id });
    return graph.get(id)!;
  };
  const sink = (id: number, name: string, props = {}) => {
    add(id, "sink", { "media.class": "Audio/Sink", "node.name": name, ...props });
    add(id + 100, "port", { "node.id": `${id}`, "port.direction": "in" });
  };
  const player = (id: number, props = {}) =>
    add(id, "player", { "node.autoconnect": "true", "application.name": "Video Call", ...props });
  const set = (subject: number, key: string, value?: string) => tell({ event: "metadata", id: 1, subject, key, value });
  add(1, "metadata", { "metadata.name": "default" });
  sink(2, "speakers");
  sink(3, "headset");
  set(0, "default.audio.sink", '{"name":"speakers"}');
  const sinks = () => survey.summary().players.map(({ sink }) => sink);
  return { targets, survey, writes, waits, standIns, tell, add, sink, player, set, sinks };
}

const REMEMBERED = "Output/Audio:application.name:Video\\sCall:target=headset";

Deno.test("a device's port and volume are those of its card's latest route for it", () => {
  const { survey, tell, add, sink } = desktop();
  add(4, "card");
  sink(5, "card", { "device.id": "4", "card.profile.device": "7" });
  tell({ event: "route", id: 4, device: 7, name: "speaker", volume: 1 });
  tell({ event: "route", id: 4, device: 7, name: "headphones", volume: 0.1 });
  tell({ event: "route", id: 4, device: 0, name: "microphone" });
  const { port, volumeDb } = survey.summary().outputs[2];
  assert.deepEqual([port, volumeDb], ["headphones", -20]);
});

Deno.test("a player goes where the metadata, else its properties, else the default sends it", () => {
  const { player, set, sinks } = desktop();
  player(10);
  player(11, { "target.object": "headset" });
  player(12, { "target.object": "headset" });
  set(12, "target.node", "-1");
  player(13, { "application.name": "Music" });
  set(13, "target.object", "30");
  player(14, { "node.target": "unplugged" });
  assert.deepEqual(sinks(), ["speakers", "headset", "speakers", "headset", "speakers"]);
});

Deno.test("a new player with a reused id does not inherit a target, and a garbled default is none", () => {
  const { survey, tell, player, set, sinks } = desktop();
  player(10);
  set(10, "target.object", "headset");
  tell({ event: "removed", id: 10 });
  player(10);
  assert.deepEqual(sinks(), ["speakers"]);
  for (const garbled of ["", "null", "{", '{"name":1}']) {
    set(0, "default.audio.sink", garbled);
    assert.equal(survey.summary().defaultSink, undefined);
  }
});

Deno.test("a new player is not moved until its remembered device is restored, even if the news of that is lost", () => {
  const { add, player, set, sinks } = desktop(REMEMBERED);
  player(10);
  player(11);
  assert.deepEqual(sinks(), []);
  set(10, "target.node", "3");
  add(20, "link", { "link.output.node": "11", "link.input.node": "3" });
  assert.deepEqual(sinks(), ["headset", "headset"]);
});

Deno.test("a choice of the user's that our move overwrote is neither lost nor forgotten", () => {
  const { targets, writes, player, set, sinks } = desktop();
  const call = player(10);
  targets.steer(call, "viperfxd:1:1");
  set(10, "target.object", "30");
  set(10, "target.object", "viperfxd:1:1");
  assert.deepEqual(sinks(), ["headset"]);
  targets.steer(call, undefined);
  assert.deepEqual(writes, ["10 target.object viperfxd:1:1", "10 target.object 30"]);
});

Deno.test("our own move is not taken for the user's when its echo is lost and it is read again", () => {
  const { targets, player, set, sinks } = desktop(REMEMBERED);
  const call = player(10);
  set(10, "target.object", "30");
  targets.steer(call, "viperfxd:1:1");
  set(10, "target.node", "3");
  set(10, "target.object", "viperfxd:1:1");
  assert.deepEqual(sinks(), ["headset"]);
});

Deno.test("a stand-in is kept until a slow WirePlumber has answered the last reminder", async () => {
  const { targets, writes, waits, standIns, add, player, set } = desktop(REMEMBERED.replace("headset", "unplugged"));
  const call = player(10);
  add(20, "link", { "link.output.node": "10", "link.input.node": "2" });
  const follow = async () => {
    standIns.length = 0;
    targets.steer(call, "viperfxd:1:1");
    await new Promise((resolve) => setTimeout(resolve, waits[0] + 2));
    return writes.splice(0);
  };
  await follow();
  set(10, "target.object", "viperfxd:1:1");
  set(10, "target.node", "99");
  for (let round = 1; round < 6; round++) {
    assert.deepEqual(await follow(), ["10 target.node", "10 target.node 99"]);
    // This is no answer, but the metadata read again.
    set(10, "target.node", "99");
    assert.deepEqual([await follow(), standIns], [[], ["unplugged"]]);
    set(10, "target.node");
    set(10, "target.node", "99");
  }
  assert.deepEqual(await follow(), []);
  assert.deepEqual([await follow(), standIns], [[], []]);
});

Deno.test("both of WirePlumber's state files give an application's device, and a damaged one gives none", () => {
  const call = desktop().player(10);
  const key = "Output/Audio:application.name:Video\\sCall";
  for (
    const text of [`[restore-stream]\n${key}:mute=false\n${REMEMBERED}\n`, `${key}={"mute":false, "target":"headset"}`]
  ) {
    assert.equal(storedDevice(text, call), "headset");
  }
  for (const text of ["", `${key}={`, `${key}=null`, `${key}={"target":1}`, `${key}s:target=headset`]) {
    assert.equal(storedDevice(text, call), undefined);
  }
});

Deno.test("WirePlumber is made to look again at a moved player that it has left without a link", async () => {
  const { targets, writes, waits, add, player } = desktop();
  const [lost, linked] = [player(10), player(11)];
  const follow = () => [lost, linked].forEach((each) => targets.steer(each, "viperfxd:1:1"));
  const scans = () => writes.filter((write) => write === "0 target.node 0").length;
  follow();
  add(20, "link", { "link.output.node": "11", "link.input.node": "2" });
  follow();
  assert.equal(scans(), 0);
  await new Promise((resolve) => setTimeout(resolve, waits[0] + 2));
  follow();
  follow();
  assert.equal(scans(), 1);
});
