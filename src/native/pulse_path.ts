/** The samples' way on PulseAudio (dsp/hosts/pulse/path.zig, lane.zig and capture.zig). */

import { bind } from "./library.ts";
import type { Processor } from "./processor.ts";
import { NAMES, type PulseConnection } from "./pulse.ts";
import { check, cString, Handle } from "./sound_server.ts";

export interface PathFormat {
  rate: number;
  /** The channels as PulseAudio names them, and by their numbers in dsp/control/channels.zig. */
  channelMap: string;
  positions: readonly number[];
}

export interface PathStatus {
  /** The most that a pipe and the playback stream hold. */
  latencyMs: number;
  dropouts: number;
  playing: boolean;
  /** The device would not take the sound when last asked. */
  refused: boolean;
  broken: boolean;
}

export interface Chain {
  processor: Processor;
  /** Gives an application's chain its device effects. */
  device?: Processor;
}

const native = bind({
  vfx_pulse_path_open: { parameters: ["i32", "u32", "buffer", "buffer"], result: "i32" },
  vfx_pulse_path_close: { parameters: ["pointer"], result: "void" },
  vfx_pulse_path_play_to: { parameters: ["pointer", "buffer"], result: "i32" },
  vfx_pulse_path_status: { parameters: ["pointer", "buffer"], result: "void" },
  vfx_pulse_path_wake: { parameters: ["pointer"], result: "void" },
  vfx_pulse_lane_open: { parameters: ["pointer", "buffer", "u32", "buffer"], result: "i32" },
  vfx_pulse_lane_close: { parameters: ["pointer", "pointer"], result: "void" },
  vfx_pulse_lane_use: { parameters: ["pointer", "pointer", "pointer"], result: "void" },
  vfx_pulse_lane_expect: { parameters: ["pointer", "pointer", "bool"], result: "void" },
  vfx_pulse_lane_poll: { parameters: ["pointer"], result: "bool" },
  vfx_pulse_stream_open: {
    parameters: ["pointer", "pointer", "u32", "buffer", "u32", "bool", "buffer"],
    result: "i32",
    nonblocking: true,
  },
  vfx_pulse_stream_close: { parameters: ["pointer"], result: "void" },
  vfx_pulse_capture_open: { parameters: ["i32", "buffer", "u32", "buffer", "buffer", "u32", "buffer"], result: "i32" },
  vfx_pulse_capture_close: { parameters: ["pointer"], result: "void" },
  vfx_pulse_capture_use: { parameters: ["pointer", "pointer"], result: "void" },
  vfx_pulse_capture_run: { parameters: ["pointer", "bool", "bool"], result: "void" },
  vfx_pulse_capture_status: { parameters: ["pointer", "buffer"], result: "void" },
});

function readStatus(read: (words: Uint32Array<ArrayBuffer>) => void): PathStatus {
  const words = new Uint32Array(5);
  read(words);
  const [latencyUs, dropouts, playing, refused, broken] = words;
  return {
    latencyMs: latencyUs / 1000,
    dropouts,
    playing: playing !== 0,
    refused: refused !== 0,
    broken: broken !== 0,
  };
}

/** Prepares a chain off the event loop. */
async function openStream(
  { processor, device }: Chain,
  rate: number,
  positions: readonly number[],
  folds = false,
): Promise<Deno.PointerValue> {
  const [channels, out] = [Uint32Array.from(positions), new BigUint64Array(1)];
  const open = (other: Deno.PointerValue) =>
    processor.keepAlive((own) =>
      native().vfx_pulse_stream_open(own, other, rate, channels, channels.length, folds, out)
    );
  check(await (device ? device.keepAlive(open) : open(null)), NAMES);
  return Deno.UnsafePointer.create(out[0]);
}

/** A playback stream, which carries the sum of its lanes. They must be disposed first. */
export class PulsePath extends Handle {
  /** Changes of status wake `connection`. */
  constructor(connection: PulseConnection, readonly format: PathFormat) {
    const { vfx_pulse_path_open: open, vfx_pulse_path_close: close } = native();
    super(NAMES, (out) => open(connection.eventFd, format.rate, cString(format.channelMap), out), close);
  }

  /** Drops the sound that is on its way. Without a device, later sound is dropped too, at its own pace. */
  playTo(device: string | undefined): void {
    check(native().vfx_pulse_path_play_to(this.pointer, device === undefined ? null : cString(device)), NAMES);
  }

  status(): PathStatus {
    return readStatus((words) => native().vfx_pulse_path_status(this.pointer, words));
  }

  wake(): void {
    native().vfx_pulse_path_wake(this.pointer);
  }
}

/** A pipe for a sink to write to, and the effects that its sound goes through. */
export class PulseLane extends Handle {
  /** Counts the calls that make an `open` under way useless. */
  #turn = 0;

  /** `positions` are the path's, or more of them on a stereo path. */
  constructor(private readonly path: PulsePath, fifo: string, private readonly positions: readonly number[]) {
    const { vfx_pulse_lane_open: open, vfx_pulse_lane_close: close } = native();
    super(
      NAMES,
      (out) => open(path.pointer, cString(fifo), positions.length, out),
      (lane) => close(path.pointer, lane),
    );
  }

  /** Prepares a chain and fades to it. Resolves with false if a later call has overtaken it. */
  async open(chain: Chain): Promise<boolean> {
    const turn = ++this.#turn;
    const { rate, positions } = this.path.format;
    const stream = await openStream(chain, rate, this.positions, this.positions.length > positions.length);
    if (turn === this.#turn) native().vfx_pulse_lane_use(this.path.pointer, this.pointer, stream);
    else native().vfx_pulse_stream_close(stream);
    return turn === this.#turn;
  }

  /** Drops the chain. Players wait until the next is open. */
  hold(): void {
    this.#turn++;
    native().vfx_pulse_lane_use(this.path.pointer, this.pointer, null);
  }

  /** Tells whether the sink has players that are not paused. */
  expect(playing: boolean): void {
    native().vfx_pulse_lane_expect(this.path.pointer, this.pointer, playing);
  }

  /** Frees a chain that has faded out, and tells whether the lane has sound or a tail. */
  poll(): boolean {
    return native().vfx_pulse_lane_poll(this.pointer);
  }

  override [Symbol.dispose](): void {
    this.#turn++;
    super[Symbol.dispose]();
  }
}

/** A record stream, the effects that its sound goes through, and a pipe for a source to read. */
export class PulseCapture extends Handle {
  /** Counts the calls that make an `open` under way useless. */
  #turn = 0;

  /** The pipe may have more channels than the stream. */
  constructor(
    connection: PulseConnection,
    device: string,
    private readonly format: PathFormat,
    pipe: { path: string; channels: number },
  ) {
    const { vfx_pulse_capture_open: open, vfx_pulse_capture_close: close } = native();
    const [name, map, path] = [device, format.channelMap, pipe.path].map(cString);
    super(NAMES, (out) => open(connection.eventFd, name, format.rate, map, path, pipe.channels, out), close);
  }

  /** Prepares a chain, and puts it in place of the last. */
  async open(processor: Processor): Promise<void> {
    const turn = ++this.#turn;
    const stream = await openStream({ processor }, this.format.rate, this.format.positions);
    if (turn === this.#turn) native().vfx_pulse_capture_use(this.pointer, stream);
    else native().vfx_pulse_stream_close(stream);
  }

  /** Opens or closes the microphone. While `muted`, the pipe gets digital silence. */
  run(wanted: boolean, muted: boolean): void {
    native().vfx_pulse_capture_run(this.pointer, wanted, muted);
  }

  status(): PathStatus {
    return readStatus((words) => native().vfx_pulse_capture_status(this.pointer, words));
  }

  override [Symbol.dispose](): void {
    this.#turn++;
    super[Symbol.dispose]();
  }
}
