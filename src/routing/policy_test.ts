import assert from "node:assert/strict";
import { STEREO } from "./channels.ts";
import { type Output, plan, type Player } from "./policy.ts";

const output = (name: string, exclusive = false): Output => ({
  name,
  description: name,
  channels: STEREO,
  feeds: [],
  exclusive,
});
const player = (id: number, more: Partial<Player>): Player => ({
  id,
  names: [],
  taken: false,
  untouchable: false,
  ...more,
});
const ids = (players: Player[]) => players.map(({ id }) => id);
const outputs = ["hdmi", "speakers", "viper", "viper.2"].map((name) => output(name));

Deno.test("with a pinned device, players on it and on the default are taken, and no others", () => {
  const players = ["speakers", "hdmi", "headset", "viper.2", undefined].map((sink, id) => player(id, { sink }));
  const graph = { outputs: [...outputs, output("headset")], defaultSink: "speakers", players };
  assert.deepEqual(ids(plan(graph, { device: "hdmi", excluded: [] }).take), [0, 1]);
});

Deno.test("a sink like ours is never the output, and as the default it is replaced by the user's last choice", () => {
  for (const ours of ["viper", "viper.2"]) {
    const found = plan({ outputs, defaultSink: ours, players: [] }, { device: ours, excluded: [] }, "speakers");
    assert.deepEqual([found.output?.name, found.restoreDefault], ["speakers", true]);
  }
});

Deno.test("while the default names a device that has gone, no other is guessed", () => {
  const found = plan({ outputs, defaultSink: "headset", players: [] }, { excluded: [] }, "headset");
  assert.deepEqual([found.output, found.restoreDefault, found.problems], [undefined, false, []]);
});

Deno.test("an exclusion matches any whole name of a player, in any case", () => {
  const players = [["Firefox", "firefox-esr"], ["firefox-esr-helper"]].map((names, id) =>
    player(id, { names, taken: true })
  );
  assert.deepEqual(ids(plan({ outputs, defaultSink: "hdmi", players }, { excluded: ["FIREFOX-ESR"] }).giveBack), [0]);
});

Deno.test("while a compressed stream holds the device, players are left to the server", () => {
  const players = [
    player(0, { sink: "hdmi", untouchable: true }),
    player(1, { sink: "hdmi" }),
    player(2, { taken: true }),
  ];
  const found = plan({ outputs: [output("hdmi", true)], defaultSink: "hdmi", players }, { excluded: [] });
  assert.deepEqual([ids(found.take), ids(found.giveBack)], [[], [2]]);
});

Deno.test("a chain of filters that ends in our sink is never the output, but may stay the default", () => {
  const chain = [{ ...output("first"), feeds: ["second"] }, { ...output("second"), feeds: ["hdmi", "viper"] }];
  const found = plan({ outputs: [...chain, ...outputs], defaultSink: "first", players: [] }, { excluded: [] });
  assert.deepEqual([found.output?.name, found.restoreDefault, found.problems.length], ["hdmi", false, 1]);
});
