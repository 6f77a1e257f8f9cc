/** Tries an executable as its users would, on a private bus and in an empty home, with no sound server. */

import { Buffer } from "node:buffer";
import { ASSET_TYPES } from "../../src/panel/assets.ts";
import { Bus, ownerPid, SILENT_PIPELINE } from "../../tests/support/bus.ts";
import { type Environment, Running } from "../../tests/support/program.ts";
import { DEADLINE_MS, waitFor } from "../../tests/support/wait.ts";
import type { Program } from "./files.ts";

/** It halves the sound. The comment makes it large enough to be read by the worker. */
const CORRECTION = `# ${"-".repeat(70)}\n`.repeat(200) + "Preamp: -6.0206 dB\n";
const CORRECTED = ["in_volume=100", "ddc_enable=true", "ddc_path=correction.txt"];
const [RATE, FRAMES, AMPLITUDE] = [48000, 24000, 8000];

class Trial {
  readonly #env: Environment;

  constructor(private readonly executable: string, readonly bus: Bus) {
    this.#env = { ...bus.env, HOME: bus.folder, XDG_CACHE_HOME: `${bus.folder}/cache`, PATH: "/nowhere" };
  }

  start(...args: string[]): Running {
    return new Running([this.executable, ...args], { env: this.#env, cwd: this.bus.folder });
  }

  async output(...args: string[]): Promise<string> {
    await using command = this.start(...args);
    await waitFor(`${args[0]} to end`, () => command.exited);
    const { code, stdout, stderr } = await command.result;
    if (code !== 0) throw new Error(`${args[0]} ended with status ${code}: ${stderr.trim()}`);
    return stdout;
  }
}

async function until(child: Running, what: string, condition: () => boolean | Promise<boolean>): Promise<void> {
  await waitFor(what, async () => child.exited || await condition());
  if (child.exited) throw new Error(`it ended before ${what}: ${(await child.result).stderr.trim()}`);
}

async function serve(trial: Trial, daemon: Running): Promise<void> {
  await until(daemon, "it took its name on the bus", async () => await ownerPid(trial.bus.env) === daemon.pid);
  await trial.output("set", "--temporary", ...CORRECTED);
}

/** A 16-bit mono WAV file. */
function tone(): Buffer {
  const file = Buffer.alloc(44 + 2 * FRAMES);
  file.write("RIFF....WAVEfmt ....................data");
  const fields = { 4: file.length - 8, 16: 16, 20: 0x10001, 24: RATE, 28: 2 * RATE, 32: 0x100002, 40: 2 * FRAMES };
  for (const [offset, value] of Object.entries(fields)) file.writeUInt32LE(value, Number(offset));
  for (let frame = 0; frame < FRAMES; frame++) {
    file.writeInt16LE(Math.round(AMPLITUDE * Math.sin(2 * Math.PI * 1000 * frame / RATE)), 44 + 2 * frame);
  }
  return file;
}

async function render(trial: Trial): Promise<void> {
  Deno.writeFileSync(`${trial.bus.folder}/in.wav`, tone());
  await trial.output("render", "in.wav", "out.wav", ...CORRECTED.flatMap((setting) => ["--set", setting]));
  const file = Buffer.from(Deno.readFileSync(`${trial.bus.folder}/out.wav`));
  const start = file.indexOf("data") + 8;
  // The second half, where nothing is fading in.
  const samples = Array.from({ length: FRAMES / 2 }, (_, index) => file.readInt16LE(start + FRAMES + 2 * index));
  const gain = Math.max(...samples) / AMPLITUDE;
  if (Math.abs(gain - 0.5) > 0.01) throw new Error(`a tone came out with a gain of ${gain.toFixed(3)}, not 0.5`);
}

/** Does what a browser does with the address: loads the files, trades the ticket, and asks the daemon by the socket. */
async function openPanel(trial: Trial, program: Program): Promise<void> {
  await using panel = trial.start("panel", "--no-open");
  await until(panel, "it gave its address", () => panel.stdout.endsWith("\n"));
  const { origin, hash } = new URL(panel.stdout.trim());
  const signal = AbortSignal.timeout(DEADLINE_MS);
  // A proxy of the builder's has no business with the loopback address.
  using client = Deno.createHttpClient({
    proxy: { transport: "tcp", hostname: "127.0.0.1", port: +new URL(origin).port },
  });
  for (const name of Object.keys(ASSET_TYPES)) {
    const served = await (await fetch(`${origin}/${name}`, { client, signal })).bytes();
    if (Buffer.compare(served, program.get(name)!) !== 0) throw new Error(`${name} is not the file that was packed`);
  }

  const headers = { origin, authorization: `Bearer ${hash.slice(1)}` };
  const key = await (await fetch(`${origin}/key`, { method: "POST", headers, client, signal })).text();
  const socket = new WebSocket(`${origin}/socket`, { protocols: [key], headers: { origin }, client });
  let answer: { id?: number; error?: string; result?: unknown } = {};
  socket.onopen = () => socket.send(JSON.stringify({ id: 1, action: "schema", args: [] }));
  socket.onmessage = ({ data }) => answer = answer.id === 1 ? answer : JSON.parse(data);
  try {
    await until(panel, "it answered its page", () => answer.id === 1);
  } finally {
    socket.close();
  }
  if (!answer.result) throw new Error(answer.error ?? "it does not find the daemon");
}

async function step(what: string, work: Promise<void>): Promise<void> {
  try {
    await work;
  } catch (cause) {
    throw new Error(`the executable cannot ${what}: ${(cause as Error).message}`, { cause });
  }
}

/** Throws unless `executable`, a full path, serves, renders and opens the panel that is in `program`. */
export async function accept(executable: string, program: Program): Promise<void> {
  await using bus = await Bus.start();
  Deno.writeTextFileSync(`${bus.folder}/correction.txt`, CORRECTION);
  const trial = new Trial(executable, bus);
  await using daemon = trial.start("serve", ...SILENT_PIPELINE);
  await step("serve", serve(trial, daemon));
  await step("render", render(trial));
  await step("open the panel", openPanel(trial, program));
  const { code, stderr } = await daemon.stop();
  if (code !== 0) throw new Error(`the executable cannot stop serving: it ended with status ${code}: ${stderr.trim()}`);
}
