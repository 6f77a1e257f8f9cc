import assert from "node:assert/strict";
import { changeBand, formatBands, parseBands, parseTypedBands } from "./bands.ts";

Deno.test("bands are read in any spelling, and written in one", () => {
  const text = formatBands(parseBands(" ls 105 +4 .7;; r : peq 3e3 -2.50 1.4\nL:LP1 900 5 5; notch 50 -0 30 "));
  assert.equal(text, "LSC 105 4 0.7; R: PK 3000 -2.5 1.4; L: LP1 900 0 0; NO 50 0 30");
  assert.deepEqual(parseBands(text)[1], { side: "right", type: "PK", hertz: 3000, gainDb: -2.5, q: 1.4 });
  assert.deepEqual(parseBands(""), []);
});

Deno.test("typed bands may have units and leave out the Q, but nothing in them is ignored", () => {
  const typed = (text) => formatBands(parseTypedBands(text));
  assert.equal(
    typed("pk 1.1 kHz −3,5 dB; HP 30Hz; HP1 20; HSC 8k 2"),
    "PK 1100 -3.5 1; HP 30 0 0.707; HP1 20 0 0; HSC 8000 2 0.707",
  );
  const refusals = {
    "PK 100 1; PK 100": /^band 2, "PK 100": it has no gain/,
    "HP 30 0.7": /HP has no gain/,
    "HP1 30 0 2": /HP1 has no Q/,
    "PK 1,250 3": /two ways/,
    "PK 100 3 0": /the Q is 0; use 0.01 to 200/,
    "PK 100 3Hz": /the gain "3Hz" is not a number/,
    "PK 0x10 3": /not a number/,
    "PK 100 3 1 PK": /join bands with ;/,
    "C: PK 100 3": /names no side/,
    "constructor 100 3": /there is no type/,
    ["L: PK 100 3;".repeat(64) + "R: PK 9 3; PK 9 3"]: /65 bands on the left; the limit is 64/,
  };
  for (const [text, message] of Object.entries(refusals)) {
    assert.throws(() => typed(text), { name: "UsageError", message });
  }
});

Deno.test("a band that changes its type drops what that has not, and gets the usual Q", () => {
  const firstOrder = changeBand(parseBands("L: PK 100 3 2")[0], { type: "HP1" });
  assert.equal(
    formatBands([firstOrder, changeBand(firstOrder, { type: "PK", side: "both" })]),
    "L: HP1 100 0 0; PK 100 0 1",
  );
});
