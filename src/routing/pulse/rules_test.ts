/** The rules that need a sound card, which no headless server has. tests/routing_twin_test.ts checks the others. */

import assert from "node:assert/strict";
import { destination } from "./rules.ts";

const speakers = { index: 0, name: "speakers", available: true, props: {} };
const jack = { index: 1, name: "jack", available: true, props: { "alsa.card": "1" } };
const plugged = { sinks: [speakers, jack], defaultSink: "speakers" };
const pulled = { ...plugged, sinks: [speakers, { ...jack, available: false }] };

Deno.test("a stream leaves a port that is unplugged, and returns only if it prefers it", () => {
  assert.equal(destination({ sink: "jack", preferred: "jack" }, plugged, pulled), "speakers");
  assert.equal(destination({ sink: "speakers", preferred: "jack" }, pulled, plugged), "jack");
  assert.equal(destination({ sink: "speakers" }, pulled, plugged), "speakers");
  assert.equal(destination({ sink: "jack" }, pulled, pulled), "jack");
});

Deno.test("a stream stays on a card that changes its profile", () => {
  const surround = { ...plugged, sinks: [speakers, { ...jack, index: 2, name: "surround" }] };
  assert.equal(destination({ sink: "jack", preferred: "jack" }, plugged, surround), "surround");
});
