/** Takes the element down each of its paths, then shuts GStreamer down, for its leak tracer. With `leak`, it leaks. */

import { gst, text } from "./gst_library.ts";
import { FLAG, FLAT, Harness } from "./harness.ts";
import { noise } from "./signal.ts";

const sound = noise(4000);

for (const planar of [false, true]) {
  for (const ending of ["end", "flush", "abandon"]) {
    using harness = new Harness({ ...FLAT, reverb_enable: true, "max-tail": 1e8, conv_ir_path: "/absent" }, { planar });
    harness.curve("eq-enable", [[0, 0], [0.02, 1], [0.2, 0]], "none");
    harness.play(sound, 100, { clipping: [1, 2], downmix: true, level: 1 }).play(sound, 500, { flags: FLAG.gap });
    harness.push(sound, { ptsNs: 1e9 });
    harness.gapEvent(1e6);
    harness.segment({ startNs: 1.05e9, stopNs: 1.1e9 });
    harness.play(sound, 100).play(sound).segment({});
    harness.setFormat({ format: "S24_32BE", rate: 44100, planar });
    harness.play(sound).set({ fx_enable: false });
    harness.play(sound).set({ fx_enable: true });
    harness.play(sound, 1000, { clipping: [0, 5], downmix: true });
    if (ending === "end") harness.end();
    if (ending === "flush") harness.flush();
  }
}

if (Deno.args.includes("leak")) gst.gst_caps_from_string(text("audio/x-leak"));
gst.gst_deinit();
