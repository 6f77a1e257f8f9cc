import assert from "node:assert/strict";
import { UsageError } from "../base/errors.ts";
import { printable } from "../base/text.ts";
import { checkValue, parseAssignment, requireParameter, suggestName } from "./values.ts";

Deno.test("an assignment is read as people type it", () => {
  assert.deepEqual(parseAssignment("vb_gain=350"), ["vb_gain", 350]);
  assert.deepEqual(parseAssignment(" EQ-Band1 = −120 "), ["eq_band1", -120]);
  assert.deepEqual(parseAssignment("out_pan=-0"), ["out_pan", 0]);
  assert.deepEqual(parseAssignment("fx_enabled=On"), ["fx_enable", true]);
  assert.deepEqual(parseAssignment("conv_ir_path=/a=b c.irs"), ["conv_ir_path", "/a=b c.irs"]);
});

Deno.test("a refusal names the setting, the value and what would work", () => {
  for (
    const [text, fault, message] of [
      ["vb_gain=801", "range", "vb_gain is 801; use a whole number from 0 to 800"],
      ["eq_band1=4.5", "type", 'eq_band1 is "4.5"; use a whole number from -1200 to 1200'],
      ["vb_gain=0x10", "type", 'vb_gain is "0x10"; use a whole number from 0 to 800'],
      ["vb_gain=", "type", "vb_gain is empty; use a whole number from 0 to 800"],
      ["vb_enable=maybe", "type", 'vb_enable is "maybe"; use true or false'],
      ["vb_gian=1", "name", 'there is no setting "vb_gian"; did you mean vb_gain?'],
    ]
  ) assert.throws(() => parseAssignment(text), { fault, message });
  assert.throws(() => parseAssignment("vb_gain"), UsageError);
  assert.throws(() => checkValue(requireParameter("vb_gain"), true), { fault: "type" });
  assert.throws(() => checkValue(requireParameter("ddc_path"), "a\0b"), { fault: "range" });
});

Deno.test("only a close name is suggested", () => {
  assert.equal(suggestName("reverb_room"), "reverb_roomsize");
  assert.equal(suggestName("banana"), undefined);
});

Deno.test("text from a file cannot steer a terminal", () => {
  assert.equal(printable("a\x1b[2J\x9bb"), "a\\x1b[2J\\x9bb");
});
