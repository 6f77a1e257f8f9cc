import assert from "node:assert/strict";
import { Processor } from "../native/processor.ts";
import { parameters, schema } from "../native/schema.ts";
import { formatValue, fromDisplay, fromSlider, isIdle, sliderRange, toDisplay, toSlider } from "./display.ts";
import { activeEffects } from "./status.ts";
import { requireParameter, startingSettings } from "./values.ts";

Deno.test("values are shown in real units or by name", () => {
  for (
    const [name, value, text] of [
      ["vb_gain", 449, "+14.8 dB"],
      ["vb_gain", 10, "0.0 dB"],
      ["vb_mode", 1, "Pure"],
      ["vb_freq", 76, "76 Hz"],
      ["fetcomp_attack", 100, "200 ms"],
      ["fetcomp_ratio", 75, "4:1"],
      ["fetcomp_ratio", 100, "∞:1"],
      ["out_volume", 0, "−∞ dB"],
      ["in_volume", 50, "−6.0 dB"],
      ["colm_depth", 10000, "−11.2 dB"],
      ["ds_level", 25, "5 ms"],
      ["tube_enable", true, "on"],
    ]
  ) assert.equal(formatValue(requireParameter(name), value), text);
});

Deno.test("every number goes to its display and to its slider, and back", () => {
  for (const parameter of parameters().filter(({ display }) => display)) {
    const { name, min, max } = parameter;
    const [least, most] = sliderRange(parameter);
    for (let value = least; value <= most; value++) {
      const figure = toDisplay(parameter, value);
      const back = toDisplay(parameter, fromDisplay(parameter, figure));
      assert.ok(back === figure || Math.abs(back - figure) < 1e-9, `${name}=${value}`);
      assert.ok(Math.abs(fromSlider(parameter, toSlider(parameter, value)) - value) < 1e-9, `${name}=${value}`);
    }
    for (const figure of [-Infinity, -1e6, 0, 1e6, Infinity]) {
      const value = fromDisplay(parameter, figure);
      assert.ok(value >= min && value <= max, `${name} at ${figure} is ${value}`);
    }
  }
  assert.equal(fromDisplay(requireParameter("colm_depth"), -8.503), 650);
});

Deno.test("the decibels that are shown are those that the engine gives", async () => {
  using processor = new Processor();
  const bands = [20, 106, 211, 422, 841, 1630, 3160, 5790, 10000, 15000];
  for (
    const [name, value, hertz, others] of [
      ...bands.flatMap((hertz, index) => [-700, 1200].map((value) => [`eq_band${index + 1}`, value, hertz])),
      ["vb_gain", 449, 20, { vb_freq: 200 }],
      ["vc_level", 300, 20000, { vc_mode: 1 }],
      ["reverb_dry", 80, 1000, { reverb_wet: 0 }],
      ["out_volume", 37, 1000],
    ]
  ) {
    const parameter = requireParameter(name);
    const on = { ...startingSettings(), in_volume: 100, [`${parameter.effect}_enable`]: true };
    await processor.commit({ ...on, ...others, [name]: value });
    const { leftDb } = (await processor.frequencyResponse()).points.find((point) => point.hertz === hertz);
    assert.ok(Math.abs(leftDb - toDisplay(parameter, value)) < 0.15, `${name}=${value} gives ${leftDb} dB`);
  }
});

Deno.test("which effects are on, and which parameters idle, follows the schema", () => {
  const settings = { ...startingSettings(), vb_enable: true, eq_enable: true, ddc_enable: true };
  assert.deepEqual(activeEffects(settings), ["eq", "vb", "ddc"]);
  assert.deepEqual(activeEffects({ ...settings, speaker_mode: true }), ["eq"]);
  assert.deepEqual(activeEffects({ ...settings, fx_enable: false }), []);
  const idle = (changes) => isIdle(schema(), requireParameter("fetcomp_meta_crest"), { ...settings, ...changes });
  assert.equal(idle({ fetcomp_autoattack: false }), false);
  assert.equal(idle({ fetcomp_autoattack: false, fetcomp_autorelease: false }), true);
});
