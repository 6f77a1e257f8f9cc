/**
 * Plays through the real daemon on headless sound servers, with commits and impulse response swaps throughout, and
 * reports lost frames and memory. It fails if a frame was lost or memory grew.
 *
 *     deno run -A bench/soak.ts [--minutes 10] [--server pipewire|pulse]
 *
 * Noise goes through the effects on the left and right, while the LFE channel, which gets only the gains, carries
 * numbered frames. An excluded player sends the same numbers on a fourth channel, to show what the machine loses
 * without our help.
 */

import { parseArgs } from "node:util";
import { AudioStack, type Recording, type ServerKind, SERVERS, STEREO } from "../tests/support/audio_stack.ts";
import { dbusSend, stage } from "../tests/support/bus.ts";
import { command, startDaemon, status } from "../tests/support/desktop.ts";
import { channel, frameNumbers, interleave, noise, peak, ramp, RATE, wav } from "../tests/support/signal.ts";
import { sleep, waitFor } from "../tests/support/wait.ts";

const POSITIONS = [...STEREO, "lfe", "rear-center"];
const [THROUGH_US, PAST_US] = [2, 3];
/** The numbers start again after this many frames. */
const PERIOD = 2 ** 17;
const COMMIT_INTERVAL_MS = 250;
/** More than the JavaScript heap swings by between collections. */
const FLAT_MB = 4;

/** Follows the frame numbers on one channel of the device. */
class Counter {
  lost = 0;
  /** Frames of silence between two numbers. */
  silent = 0;
  #last?: number;

  constructor(private readonly channelIndex: number, private readonly gain: number) {}

  add(samples: Float32Array): void {
    for (const number of frameNumbers(channel(samples, this.channelIndex, POSITIONS.length), this.gain)) {
      if (number === 0) this.silent++;
      else {
        this.lost += (number - (this.#last ?? number - 1) - 1 + PERIOD) % PERIOD;
        this.#last = number;
      }
    }
  }
}

/** Waits for both players, then takes each channel's gain from its highest number. */
async function startCounters(device: Recording): Promise<Counter[]> {
  const peakOf = (samples: Float32Array, index: number) => peak(channel(samples, index, POSITIONS.length));
  await waitFor("both players", async () => {
    const samples = await device.next(RATE);
    return peakOf(samples, THROUGH_US) > 0 && peakOf(samples, PAST_US) > 0;
  });
  const samples = await device.next(2 * PERIOD);
  return [THROUGH_US, PAST_US].map((index) => new Counter(index, peakOf(samples, index) / peak(ramp(PERIOD))));
}

function writeResponses(stack: AudioStack): string[] {
  return [2048, 16384, 65536].map((frames) => {
    const decaying = (seed: number) =>
      noise(frames, { peak: 0.05, seed }).map((tap, n) => tap * Math.exp(-8 * n / frames));
    const file = stack.temporaryFile("wav");
    Deno.writeFileSync(file, wav(interleave(decaying(1), decaying(2))));
    return file;
  });
}

function anonymousMb(pid: number): number {
  return Number(Deno.readTextFileSync(`/proc/${pid}/status`).match(/RssAnon:\s+(\d+)/)![1]) / 1024;
}

/** The median of each fifth of the run. */
function fifths(values: readonly number[]): number[] {
  return [0, 1, 2, 3, 4].map((part) => {
    const sorted = values.slice(part * values.length / 5, (part + 1) * values.length / 5).sort((a, b) => a - b);
    return sorted[sorted.length >> 1];
  });
}

async function soak(kind: ServerKind, minutes: number): Promise<boolean> {
  await using stack = await AudioStack.start(kind, { devices: [] });
  await stack.plug("hw", { positions: POSITIONS });
  await stack.chooseDefault("hw");
  const responses = writeResponses(stack);
  await using daemon = await startDaemon(stack, [], { conv_enable: true, eq_enable: true, conv_ir_path: responses[0] });
  await command(stack, "exclude", "add", "control");

  const [numbers, nothing] = [ramp(PERIOD), new Float32Array()];
  const playing = { positions: POSITIONS, loop: true };
  stack.play(interleave(noise(PERIOD), noise(PERIOD, { seed: 2 }), numbers, nothing), playing);
  stack.play(interleave(nothing, nothing, nothing, numbers), { ...playing, application: "control" });
  const device = await stack.record("hw", { positions: POSITIONS, latencyMs: 200 });
  const [ours, control] = await startCounters(device);

  const dropoutsBefore = (await status(stack)).dropouts;
  const memory: number[] = [];
  const first = device.frames;
  let counted = first;
  for (const end = performance.now() + minutes * 60_000; performance.now() < end;) {
    const round = memory.push(anonymousMb(daemon.pid));
    await stage(stack.env, {
      eq_band3: round % 13 * 100 - 600,
      reverb_enable: round % 7 < 3,
      vb_enable: round % 5 < 2,
      conv_ir_path: responses[(round >> 2) % responses.length],
    });
    await dbusSend(stack.env, "CommitProperties");
    await sleep(COMMIT_INTERVAL_MS);
    const samples = device.read(counted, counted = device.frames);
    for (const counter of [ours, control]) counter.add(samples);
  }

  const { dropouts, problems } = await status(stack);
  const anonymous = fifths(memory);
  console.log([
    `${kind}: ${counted - first} frames, ${memory.length} commits, ${memory.length >> 2} response swaps`,
    `  through the effects  ${ours.lost} lost, ${ours.silent} of silence put in, ${dropouts - dropoutsBefore} dropouts`,
    `  past them            ${control.lost} lost, ${control.silent} of silence put in`,
    `  anonymous MB         ${anonymous.map((mb) => mb.toFixed(1)).join(", ")} (the median of each fifth)`,
    `  load average         ${Deno.loadavg().map((load) => load.toFixed(1)).join(", ")}`,
    ...problems.map((problem) => `  problem              ${problem}`),
  ].join("\n"));
  // The first fifth is the warm-up.
  return ours.lost === 0 && ours.silent < counted - first && anonymous[4] - anonymous[1] < FLAT_MB &&
    problems.length === 0;
}

const { values } = parseArgs({ options: { minutes: { type: "string", default: "10" }, server: { type: "string" } } });
const servers = SERVERS.filter((kind) => kind === (values.server ?? kind));
const minutes = Number(values.minutes);
if (servers.length === 0 || !(minutes >= 0.1 && minutes <= 120)) {
  console.error("usage: soak.ts [--minutes 0.1 to 120] [--server pipewire|pulse]");
  Deno.exit(2);
}
const passed = await Promise.all(servers.map((kind) => soak(kind, minutes)));
Deno.exitCode = passed.includes(false) ? 1 : 0;
