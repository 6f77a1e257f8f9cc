/** `./task bench [PART]...`: prints the figures of docs/performance.md, each beside its peer from the same run. */

import { cpus } from "node:os";
import { run, script, ZIG } from "../tools/shell.ts";
import { benchConvolution, benchTransforms } from "./convolution.ts";
import { describeDaemon, measureDaemon } from "./daemon.ts";
import { benchEffects } from "./effects.ts";
import { benchEvenness } from "./evenness.ts";
import { benchLive } from "./live.ts";
import { benchPanel } from "./panel.ts";
import { benchSurround } from "./surround.ts";

const PARTS: Record<string, (folder: string) => Promise<void>> = {
  live: benchLive,
  effects: benchEffects,
  convolution: benchConvolution,
  surround: benchSurround,
  fft: benchTransforms,
  blocks: benchEvenness,
  panel: benchPanel,
  rnnoise: () => run(["zig-out/bin/bench-rnnoise"]),
  daemon: async () => console.log(["\n## The daemon\n", ...describeDaemon(await measureDaemon())].join("\n")),
};

await script(async () => {
  const wanted = Deno.args.length > 0 ? Deno.args : Object.keys(PARTS);
  const unknown = wanted.find((name) => !Object.hasOwn(PARTS, name));
  if (unknown) throw new Error(`there is no benchmark "${unknown}"; choose from ${Object.keys(PARTS).join(", ")}`);

  await run([ZIG, "build", "bench"]);
  console.log(`# ${cpus()[0].model}, ${cpus().length} cores`);
  const folder = Deno.makeTempDirSync({ prefix: "viperfxd-bench" });
  try {
    for (const name of wanted) await PARTS[name](folder);
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
});
