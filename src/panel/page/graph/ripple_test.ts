import assert from "node:assert/strict";
import { withoutRipple } from "./ripple.ts";

Deno.test("ripple is averaged, while a notch and a shelf stay exact", () => {
  const clean = Array.from({ length: 100 }, (_, at) => at === 30 ? -40 : 6 * Math.tanh((at - 60) / 8));
  const rippling = Array.from({ length: 100 }, (_, at) => 10 * Math.log10(1 + 0.8 * Math.sin(2.3 * at)));
  const drawn = withoutRipple([...clean, ...rippling]);
  assert.deepEqual(drawn.slice(0, 85), clean.slice(0, 85));
  assert.ok(drawn.slice(110, 190).every((db) => Math.abs(db) < 0.2));
});
