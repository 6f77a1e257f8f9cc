import assert from "node:assert/strict";
import { distinct, fromPulseMap, groupsOf, spaPosition, toPulseMap } from "./channels.ts";

const grouped = (...names: string[]) => groupsOf(names).map(({ kind, channels }) => `${kind} ${channels}`);

Deno.test("channels are paired by position, whatever their order", () => {
  assert.deepEqual(grouped("FR", "FL", "RL", "RR", "FC", "LFE"), ["pair 1,0", "pair 2,3", "lone 4,4", "lfe 5,5"]);
  assert.deepEqual(grouped("FL", "FR", "SL"), ["pair 0,1", "lone 2,2"]);
  assert.deepEqual(grouped("AUX0", "AUX1", "AUX2"), ["pair 0,1", "lone 2,2"]);
});

Deno.test("unknown or repeated positions become auxiliary channels", () => {
  for (const names of [["UNK", "UNK"], ["FL", "FL"], ["FL", undefined]]) {
    assert.deepEqual(distinct(names), ["AUX0", "AUX1"]);
  }
});

Deno.test("positions have each server's names and numbers", () => {
  const map = "front-left,front-right-of-center,lfe,aux12";
  assert.deepEqual(fromPulseMap(map), ["FL", "FRC", "LFE", "AUX12"]);
  assert.equal(toPulseMap(fromPulseMap(map)), map);
  assert.deepEqual(["MONO", "RR", "BRC", "AUX3"].map(spaPosition), [2, 13, 37, 0x1003]);
});
