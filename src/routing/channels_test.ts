import assert from "node:assert/strict";
import { distinct, fromPulseMap, spaPosition, toPulseMap } from "./channels.ts";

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
