/** Records the default microphone, and plays that back without and with its chain. It needs no daemon. */

import { messageOf } from "../base/errors.ts";
import { warn } from "../base/output.ts";
import { chainId, MIC, microphoneBindingFor } from "../model/chains.ts";
import { EFFECTS, Pipeline } from "../native/gstreamer.ts";
import { Processor } from "../native/processor.ts";
import { connect } from "../routing/discovery.ts";
import type { Output } from "../routing/policy.ts";
import { applySettings } from "../store/apply.ts";
import { PresetStore } from "../store/presets.ts";
import { liveChain, storedChain } from "./chain_settings.ts";
import { Client } from "./client.ts";

const RATE = 48_000;
const BUFFERS_A_SECOND = 50;
/** The daemon treats this name as any application's, while it leaves `viperfxd` alone. */
const ORDINARY = 'client-name="Microphone test"';

async function defaultMicrophone(): Promise<Output> {
  const server = await connect("auto").catch((cause) => {
    throw new Error(`there is no microphone to test: ${messageOf(cause)}; start the sound server`, { cause });
  });
  const { outputs, defaultSink } = server.recording.graph();
  await server.close();
  const microphone = outputs.find(({ name }) => name === defaultSink);
  if (microphone) return microphone;
  throw new Error("the default input is no microphone: connect one, or choose it in the sound settings");
}

/** `texts` has, for each element by name, a property and its value. */
async function run(description: string, processor: Processor, texts: Record<string, [string, string]>): Promise<void> {
  const end = Promise.withResolvers<string | undefined>();
  await using pipeline = new Pipeline(description, processor, (event) => {
    if (event.kind === "end" || event.kind === "error") end.resolve("message" in event ? event.message : undefined);
  });
  for (const [element, [property, value]] of Object.entries(texts)) pipeline.set(element, property, value);
  if (!await pipeline.play()) pipeline.readEvents();
  const failure = await end.promise;
  if (failure === undefined) return;
  throw new Error(`the test failed: ${failure}; it needs PulseAudio, or PipeWire with pipewire-pulse`);
}

/** `onStep` is told of each step as it begins. */
export async function tryMicrophone(seconds: number, onStep: (step: string) => void): Promise<void> {
  const microphone = await defaultMicrophone();
  await using client = await Client.ifRunning(MIC);
  const isLive = client?.micIsOn() ?? false;
  const binding = microphoneBindingFor(new PresetStore().bindings(), microphone);
  const chain = isLive ? liveChain(client!) : storedChain(binding ? chainId(binding) : MIC);
  using processor = new Processor();
  (await applySettings(processor, chain.read(), chain.folder)).forEach(warn);

  const location = Deno.makeTempFileSync({ dir: Deno.env.get("XDG_RUNTIME_DIR") || undefined, prefix: "viperfxd-" });
  using _removal = removedAtEnd(location);
  const channels = Math.min(microphone.channels.length, 2);
  const length = `num-buffers=${Math.round(seconds * BUFFERS_A_SECOND)} latency-time=${1e6 / BUFFERS_A_SECOND}`;
  const caps = `audio/x-raw,format=F32LE,rate=${RATE},channels=${channels}`;
  // A second recording goes through the daemon's chain, so that its meters move.
  const metered = isLive ? ` pulsesrc ${ORDINARY} ${length} ! fakesink async=false` : "";
  onStep(`Recording ${microphone.description} for ${seconds} s: say something`);
  await run(`pulsesrc name=mic client-name=viperfxd ${length} ! ${caps} ! filesink name=file${metered}`, processor, {
    mic: ["device", microphone.name],
    file: ["location", location],
  });
  if (new Float32Array(Deno.readFileSync(location).buffer).every((sample) => sample === 0)) {
    throw new Error(`${microphone.description} gave only silence: unmute it, and turn its volume up`);
  }

  const source = `filesrc name=file ! rawaudioparse pcm-format=f32le sample-rate=${RATE} num-channels=${channels}`;
  for (const [step, effects] of [["Playing it raw", ""], ["Playing it cleaned", `viperfx name=${EFFECTS} ! `]]) {
    onStep(step);
    await run(`${source} ! ${effects}pulsesink ${ORDINARY}`, processor, { file: ["location", location] });
  }
}

/** What was said is not left lying about, even after Ctrl+C. */
function removedAtEnd(path: string): Disposable {
  const signals: Deno.Signal[] = ["SIGINT", "SIGTERM", "SIGHUP"];
  const interrupt = (): void => {
    Deno.removeSync(path);
    Deno.exit(1);
  };
  for (const signal of signals) Deno.addSignalListener(signal, interrupt);
  return {
    [Symbol.dispose](): void {
      for (const signal of signals) Deno.removeSignalListener(signal, interrupt);
      Deno.removeSync(path);
    },
  };
}
