/** What `top` shows for a whole process on a live PipeWire, beside other programs that do the same work. */

import { AudioStack } from "../tests/support/audio_stack.ts";
import { serve } from "../tests/support/bus.ts";
import { command, writeConfig } from "../tests/support/desktop.ts";
import { band, easyEffects, equalizer } from "../tests/support/other_presets.ts";
import type { Running } from "../tests/support/program.ts";
import { startScreen } from "../tests/support/screen.ts";
import { decibels, noise, RATE, rms } from "../tests/support/signal.ts";
import { sleep, waitFor } from "../tests/support/wait.ts";
import { leastOf, startTable, writeResponse } from "./support.ts";

const QUANTA = [64, 256, 1024];
const CHAINS = [1, 4, 8];
const TURNS = 3;
const MEASURED_MS = 2000;

const TAPS = 65536;
const BANDS = Array.from({ length: 10 }, (_, n) => ({ hertz: Math.round(40 * 1.8 ** n), db: n % 2 ? -3 : 3 }));
/** The level of the work. It sets processed sound apart from what is only copied. */
const WORK_DB = -12;

interface Contender {
  process: Running;
  /** The sink for each chain's player, if that is not the default. */
  sinkOf?(chain: number): string;
}

function upTo(count: number): number[] {
  return [...Array(count).keys()];
}

/** Each chain beyond the output's own is an application's. */
async function startOurs(stack: AudioStack, chains: number, response?: string): Promise<Contender> {
  const filters = BANDS.map(({ hertz, db }) => `Filter: ON PK Fc ${hertz} Hz Gain ${db} dB Q 1\n`);
  Deno.mkdirSync(`${stack.bus.configFolder}/presets`, { recursive: true });
  // Our convolver halves a response's gain.
  writeConfig(stack, "filters.txt", `Preamp: ${WORK_DB + 6} dB\n${filters.join("")}`);
  const work = `conv_enable=true\nconv_ir_path=${response}\nddc_enable=true\nddc_path=filters.txt\n`;
  const settings = `fx_enable=true\nin_volume=100\n${response ? work : ""}`;
  for (const file of ["audio.conf", "presets/work.conf"]) writeConfig(stack, file, settings);
  writeConfig(stack, "bindings.conf", "");
  for (const chain of upTo(chains).slice(1)) await command(stack, "preset", "bind", "work", "--app", `player${chain}`);
  return { process: await serve(stack.env, []) };
}

function filterGraph(response: string): object {
  const sides = [0, 1];
  const nodes = sides.flatMap((side) => [
    {
      name: `${side}_0`,
      label: "convolver",
      config: { filename: response, channel: side, gain: 10 ** (WORK_DB / 20) },
    },
    ...BANDS.map(({ hertz, db }, n) => ({
      name: `${side}_${n + 1}`,
      label: "bq_peaking",
      control: { Freq: hertz, Q: 1, Gain: db },
    })),
  ]);
  return {
    nodes: nodes.map((node) => ({ type: "builtin", ...node })),
    links: sides.flatMap((side) => BANDS.map((_, n) => ({ output: `${side}_${n}:Out`, input: `${side}_${n + 1}:In` }))),
    inputs: sides.map((side) => `${side}_0:In`),
    outputs: sides.map((side) => `${side}_${BANDS.length}:Out`),
  };
}

/** One process with a filter-chain for each chain or, without a response, the module that `pw-loopback` runs. */
async function startModules(stack: AudioStack, chains: number, response?: string): Promise<Contender> {
  const sinkOf = (chain: number): string => `peer${chain}`;
  const peers = upTo(chains).map((chain) => ({
    name: `libpipewire-module-${response ? "filter-chain" : "loopback"}`,
    args: {
      "filter.graph": response && filterGraph(response),
      "audio.position": ["FL", "FR"],
      "capture.props": { "node.name": sinkOf(chain), "media.class": "Audio/Sink" },
      "playback.props": { "node.passive": true, "target.object": "hw" },
    },
  }));
  const usual = ["rt", "protocol-native", "client-node", "adapter"];
  const configuration = {
    "context.spa-libs": {
      "audio.convert.*": "audioconvert/libspa-audioconvert",
      "support.*": "support/libspa-support",
    },
    "context.modules": [...usual.map((name) => ({ name: `libpipewire-module-${name}` })), ...peers],
  };
  const file = stack.temporaryFile("conf");
  // Without white space, PipeWire 0.3 loads only the first peer.
  Deno.writeTextFileSync(file, JSON.stringify(configuration, null, 1));
  const process = stack.spawn("pipewire", "-c", file);
  await waitFor("the peer's sinks", async () => (await stack.sinks()).includes(sinkOf(chains - 1)));
  return { process, sinkOf };
}

/** As a service, with no window. */
async function startEasyEffects(stack: AudioStack, display: string, response: string): Promise<Contender> {
  const folder = `${stack.env.XDG_CONFIG_HOME}/easyeffects/output`;
  Deno.mkdirSync(folder, { recursive: true });
  const bands = BANDS.map(({ hertz, db }) => band("Bell", hertz, db, 1, { mode: "APO (DR)" }));
  Deno.writeTextFileSync(
    `${folder}/work.json`,
    easyEffects({
      "convolver#0": { "kernel-path": response, autogain: false, "output-gain": WORK_DB },
      "equalizer#0": equalizer(bands),
    }),
  );
  const program = ["env", `DISPLAY=${display}`, "GSETTINGS_BACKEND=keyfile", "GSK_RENDERER=cairo", "easyeffects"];
  const process = stack.spawn(...program, "--gapplication-service");
  await waitFor("EasyEffects' sink", async () => (await stack.sinks()).includes("easyeffects_sink"));
  // Its status is 1 even when it has loaded the preset, so the sound has to tell.
  await stack.spawn(...program, "--load-preset", "work").result;
  return { process, sinkOf: () => "easyeffects_sink" };
}

function runNs(pid: number): number {
  return [...Deno.readDirSync(`/proc/${pid}/task`)]
    .reduce((sum, { name }) => sum + parseInt(Deno.readTextFileSync(`/proc/${pid}/task/${name}/schedstat`)), 0);
}

/** Percent of a core, once the device gets the sound of all players at `gainDb`. */
async function measure(stack: AudioStack, chains: number, gainDb: number, contender: Contender): Promise<number> {
  await using running = new AsyncDisposableStack();
  const { pid } = running.use(contender.process);
  const sounds = upTo(chains).map((chain) => noise(4 * RATE, { peak: 0.05, seed: 10 + chain }));
  for (const [chain, sound] of sounds.entries()) {
    running.use(stack.play(sound, { loop: true, application: `player${chain}`, device: contender.sinkOf?.(chain) }));
  }
  {
    await using recording = await stack.tap();
    await waitFor("the sound to come through", async () => {
      const heardDb = decibels(rms(await recording.next(RATE / 2)) / rms(sounds[0]) / Math.sqrt(chains));
      if (Math.abs(heardDb - gainDb) > 4) throw new Error(`its gain is ${heardDb.toFixed(1)} dB, not ${gainDb}`);
      return true;
    });
  }
  await sleep(500);
  const [before, start] = [runNs(pid), performance.now()];
  await sleep(MEASURED_MS);
  return (runNs(pid) - before) / (performance.now() - start) / 1e4;
}

export async function benchLive(folder: string): Promise<void> {
  const response = writeResponse(folder, TAPS);
  await using screen = await startScreen(folder);
  const row = startTable(
    "Live, in percent of a core",
    ...["Quantum", "Chains", "Loopback", "Ours, no effect", "filter-chain", "Ours", "EasyEffects"],
  );
  for (const quantum of QUANTA) {
    await using stack = await AudioStack.start("pipewire", { quantum });
    for (const chains of CHAINS) {
      const cases = [
        async () => await measure(stack, chains, 0, await startModules(stack, chains)),
        async () => await measure(stack, chains, 0, await startOurs(stack, chains)),
        async () => await measure(stack, chains, WORK_DB, await startModules(stack, chains, response)),
        async () => await measure(stack, chains, WORK_DB, await startOurs(stack, chains, response)),
      ];
      // It has one chain for all players.
      if (chains === 1) {
        cases.push(async () =>
          await measure(stack, 1, WORK_DB, await startEasyEffects(stack, screen.display, response))
        );
      }
      const [loopback, plain, peer, ours, other = ""] = (await leastOf(cases, TURNS)).map((cost) => cost.toFixed(2));
      row(`${quantum}`, `${chains}`, loopback, plain, peer, ours, other);
    }
  }
}
