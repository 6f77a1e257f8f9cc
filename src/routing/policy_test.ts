import assert from "node:assert/strict";
import type { Processor } from "../native/processor.ts";
import type { Routing } from "./backend.ts";
import { STEREO } from "./channels.ts";
import { type Output, type Plan, plan, type Player } from "./policy.ts";

const output = (name: string, more: Partial<Output> = {}): Output => ({
  name,
  description: name,
  channels: STEREO,
  volumeDb: 0,
  feeds: [],
  exclusive: false,
  ...more,
});
const player = (sink: string | undefined, more: Partial<Player> = {}): Player => ({
  id: 0,
  names: [],
  paused: false,
  sink,
  asked: false,
  inside: false,
  untouchable: false,
  ...more,
});
/** The policy only passes processors on, so a name can stand for one. */
const chain = (name: string) => name as unknown as Processor;
const routing = (more: Partial<Routing> = {}): Routing => ({
  excluded: [],
  unbound: chain("main"),
  boundTo: () => undefined,
  applications: new Map(),
  ...more,
});
const routes = (found: Plan) => found.routes.map(({ device, through }) => `${device?.name} ${through}`);
const paths = (found: Plan) =>
  found.paths.map(({ device, processor, applications }) => [device.name, processor, ...applications.keys()]);
const outputs = ["hdmi", "speakers", "headset", "viper", "viper.2"].map((name) => output(name));

Deno.test("virtual surround gives each wide layout a sink before a stereo device, and keeps it after switching off", () => {
  const unbound = { surrounds: true } as Processor;
  const layouts = ["FL FR", "FL FR RL RR FC LFE", "FL FR RL RR", "AUX0 AUX1 AUX2"].map((text) => text.split(" "));
  const players = layouts.map((channels, id) => player("hdmi", { id, channels }));
  const graph = { outputs, defaultSink: "hdmi", players };
  const keys = (found: Plan) => found.routes.map(({ application }) => application);
  const on = plan(graph, routing({ unbound }));
  assert.deepEqual(keys(on), [undefined, "Surround 5.1", "Surround FL-FR-RL-RR", undefined]);
  assert.deepEqual(routes(on), Array(4).fill("hdmi device"));
  assert.equal(on.paths[0].layouts.size, 4);

  const off = plan(graph, routing(), undefined, on.routes);
  assert.deepEqual([keys(off), off.paths[0].layouts.size], [keys(on), 2]);
  assert.equal(plan(graph, routing()).paths[0].layouts.size, 0);
  const wide = { ...graph, outputs: [output("hdmi", { channels: layouts[1] })] };
  assert.equal(plan(wide, routing({ unbound })).paths[0].layouts.size, 0);

  const game = { ...graph, players: [player("hdmi", { names: ["Game"], channels: layouts[1] })] };
  const own = plan(game, routing({ unbound, applications: new Map([["game", chain("game")]]) }));
  assert.equal(own.paths[0].applications.get(own.routes[0].application!), chain("game"));
});

Deno.test("a pinned device draws the players that follow the default, and no others", () => {
  const players = ["speakers", "hdmi", "headset", "viper", "viper.2", undefined].map((sink) => player(sink));
  players.push(player("speakers", { asked: true }));
  assert.deepEqual(routes(plan({ outputs, defaultSink: "speakers", players }, routing({ device: "hdmi" }))), [
    "hdmi device",
    "hdmi device",
    "headset nothing",
    "hdmi device",
    "undefined nothing",
    "undefined nothing",
    "speakers nothing",
  ]);
});

Deno.test("bound devices have their chains all at once, and an application has its own wherever it plays", () => {
  const players = [player("speakers"), player("headset"), player("hdmi"), player("hdmi", { names: ["MPV"] })];
  const found = plan(
    { outputs, defaultSink: "speakers", players },
    routing({
      boundTo: ({ name }) => name === "headset" ? chain("call") : undefined,
      applications: new Map([["mpv", chain("night")], ["game", chain("loud")]]),
    }),
  );
  assert.deepEqual(routes(found), ["speakers device", "headset device", "hdmi nothing", "hdmi application"]);
  assert.deepEqual(paths(found), [["hdmi", undefined, "mpv"], ["speakers", "main", "mpv", "game"], [
    "headset",
    "call",
  ]]);
});

Deno.test("a sink like ours is never the output, and as the default it is replaced by the user's last choice", () => {
  for (const ours of ["viper", "viper.2"]) {
    const found = plan({ outputs, defaultSink: ours, players: [] }, routing({ device: ours }), "speakers");
    assert.deepEqual([found.output?.name, found.restoreDefault], ["speakers", true]);
  }
});

Deno.test("while the default names a device that has gone, no other is guessed", () => {
  const found = plan({ outputs, defaultSink: "usb", players: [] }, routing(), "usb");
  assert.deepEqual([found.output, found.restoreDefault, found.problems], [undefined, false, []]);
});

Deno.test("an exclusion matches any whole name of a player, in any case, and comes before a preset", () => {
  const players = [["Firefox", "firefox-esr"], ["firefox-esr-helper"]].map((names) => player("hdmi", { names }));
  const wishes = routing({ excluded: ["FIREFOX-ESR"], applications: new Map([["firefox", chain("night")]]) });
  assert.deepEqual(routes(plan({ outputs, defaultSink: "hdmi", players }, wishes)), ["hdmi nothing", "hdmi device"]);
});

Deno.test("while a compressed stream holds the device, players are left to the server", () => {
  const players = [player("hdmi", { untouchable: true }), player("hdmi"), player("viper")];
  const found = plan({ outputs: [output("hdmi", { exclusive: true })], defaultSink: "hdmi", players }, routing());
  assert.deepEqual([routes(found), found.paths], [Array(3).fill("hdmi nothing"), []]);
});

Deno.test("a chain of filters that ends in our sink is never the output, but may stay the default", () => {
  const filters = [output("first", { feeds: ["second"] }), output("second", { feeds: ["hdmi", "viper"] })];
  const found = plan({ outputs: [...filters, ...outputs], defaultSink: "first", players: [] }, routing());
  assert.deepEqual([found.output?.name, found.restoreDefault, found.problems.length], ["hdmi", false, 1]);
});
