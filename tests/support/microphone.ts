/** Microphones for a headless desktop. Each is the monitor of a null sink, its room, behind a remapping source. */

import { type AudioStack, type Format, formatArguments, Recording, STEREO } from "./audio_stack.ts";
import { command, playSine } from "./desktop.ts";
import type { Running } from "./program.ts";
import { waitFor } from "./wait.ts";

export const MONO = ["mono"];

export async function sources(stack: AudioStack): Promise<string[]> {
  return (await stack.pactl("list", "short", "sources")).split("\n").filter(Boolean).map((line) => line.split("\t")[1]);
}

interface MicrophoneOptions extends Format {
  /** On PipeWire: its `priority.session`. */
  rank?: number;
}

export class Microphone {
  /** The sink to play into. */
  readonly room: string;
  #module = "";

  private constructor(
    private readonly stack: AudioStack,
    readonly name: string,
    private readonly format: MicrophoneOptions,
  ) {
    this.room = `room_${name}`;
  }

  static async add(stack: AudioStack, name: string, format: MicrophoneOptions = {}): Promise<Microphone> {
    const microphone = new Microphone(stack, name, format);
    await stack.plug(microphone.room, format);
    await microphone.plug();
    return microphone;
  }

  async plug(): Promise<void> {
    const { positions = STEREO, rank = 2000 } = this.format;
    const args = [`source_name=${this.name}`, `master=${this.room}.monitor`, `channels=${positions.length}`];
    args.push(
      `channel_map=${positions}`,
      `source_properties='device.description=${this.name} priority.session=${rank}'`,
    );
    this.#module = await this.stack.pactl("load-module", "module-remap-source", ...args);
    await waitFor(`the microphone ${this.name}`, async () => (await sources(this.stack)).includes(this.name));
  }

  async unplug(): Promise<void> {
    await this.stack.pactl("unload-module", this.#module);
  }

  /** Picks it as the user does in the desktop's sound settings. */
  async choose(): Promise<void> {
    await waitFor(`${this.name} to be the default`, async () => {
      await this.stack.pactl("set-default-source", this.name);
      return await this.stack.pactl("get-default-source") === this.name;
    });
  }

  /** Has it pick up a sine of `playSine`. */
  hum(hertz: number): Running {
    return playSine(this.stack, hertz, { device: this.room, application: this.room });
  }

  /** Has it pick up mono samples, again and again. */
  hear(samples: Float32Array): Running {
    return this.stack.play(samples, { device: this.room, application: this.room, positions: MONO, loop: true });
  }
}

export interface RecordOptions extends Format {
  /** Without one, it records the default input. */
  device?: string;
  args?: readonly string[];
}

/** An ordinary application that records. Resolves once samples are arriving. */
export async function record(stack: AudioStack, application: string, options: RecordOptions = {}): Promise<Recording> {
  const file = stack.temporaryFile("f32");
  Deno.writeFileSync(file, new Uint8Array());
  const args = [
    ...formatArguments(options),
    "--latency-msec=50",
    `--client-name=${application}`,
    ...options.args ?? [],
  ];
  if (options.device) args.push(`--device=${options.device}`);
  const recording = new Recording(stack.spawn("parec", ...args, file), file, (options.positions ?? STEREO).length);
  await recording.next(1);
  return recording;
}

/** Switches the microphone on with the daemon's own settings, whose gain is `PROCESSED`, saved as the preset `plain`. */
export async function micOnWithPlainGain(stack: AudioStack): Promise<void> {
  await command(stack, "preset", "save", "plain");
  await command(stack, "mic", "on");
  await command(stack, "preset", "load", "plain", "--chain", "mic");
}
