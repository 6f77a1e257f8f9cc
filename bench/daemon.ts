/** What the daemon costs at rest, and how fast it and the command line answer. Each figure comes with its peer. */

import { AudioStack } from "../tests/support/audio_stack.ts";
import { type Bus, serve } from "../tests/support/bus.ts";
import { isolated, programCommand, viperfxd } from "../tests/support/program.ts";
import { QtClient } from "../tests/support/qt_client.ts";
import { RATE, sine, stereo } from "../tests/support/signal.ts";
import { sleep, waitFor } from "../tests/support/wait.ts";

export interface Idle {
  /** Context switches of all the daemon's threads, in `seconds`. */
  wakeUps: number;
  seconds: number;
}

/** Medians, in milliseconds. The two are timed in turns, so that a change of load meets both. */
export interface Pair {
  ours: number;
  peer: number;
}

export interface DaemonFigures {
  /** Memory that is the process's own, while it plays. The rest is files, which the kernel shares and reclaims. */
  anonymousMb: number;
  /** On PipeWire, after a second of sound and one apply. */
  idle: Idle;
  /** 76 Sets, a commit and GetAll, against 78 Pings: with one value changed, as a slider does it, and with all. */
  apply: Pair;
  applyAllChanged: Pair;
  /** The whole process of `viperfxd get`, against that of an empty Deno script. */
  get: Pair;
}

/** The device suspends after 5 s without sound, and Deno's spare threads end after 10 s without work. */
const SETTLE_MS = 12_000;
const IDLE_SECONDS = 15;

function statusField(file: string, field: string): number {
  return Number(new RegExp(`^${field}:\\s*(\\d+)`, "m").exec(Deno.readTextFileSync(file))![1]);
}

function switchesByThread(pid: number): Map<string, number> {
  return new Map([...Deno.readDirSync(`/proc/${pid}/task`)].map(({ name }) => {
    const file = `/proc/${pid}/task/${name}/status`;
    return [name, statusField(file, "voluntary_ctxt_switches") + statusField(file, "nonvoluntary_ctxt_switches")];
  }));
}

async function measureMemory(stack: AudioStack, pid: number): Promise<number> {
  await using recording = await stack.record();
  await using _player = stack.play(stereo(sine(440, RATE)), { loop: true });
  await recording.next(2 * RATE);
  return statusField(`/proc/${pid}/status`, "RssAnon") * 1024 / 1e6;
}

async function measureIdle(stack: AudioStack, pid: number): Promise<Idle> {
  await stack.play(stereo(sine(440, RATE))).result;
  await waitFor("the daemon to rest", async () => {
    return JSON.parse((await viperfxd(["status", "--json"], stack)).stdout).activity === "idle";
  });
  await sleep(SETTLE_MS);
  const before = switchesByThread(pid);
  await sleep(1000 * IDLE_SECONDS);
  const wakeUps = [...switchesByThread(pid)].reduce((sum, [thread, now]) => sum + now - (before.get(thread) ?? 0), 0);
  return { wakeUps, seconds: IDLE_SECONDS };
}

function timePair(rounds: number, ours: (round: number) => void, peer: () => void): Pair {
  const time = (work: () => void): number => {
    const start = performance.now();
    work();
    return performance.now() - start;
  };
  const median = (times: number[]): number => times.sort((a, b) => a - b)[times.length >> 1];
  const runs = Array.from({ length: rounds }, (_, round) => [time(() => ours(round)), time(peer)]);
  return { ours: median(runs.map(([first]) => first)), peer: median(runs.map(([, second]) => second)) };
}

function timeApplies(client: QtClient): Pick<DaemonFigures, "apply" | "applyAllChanged"> {
  const usual = client.getAll();
  const other = Object.fromEntries(
    Object.entries(usual).map(([name, value]) => {
      const step = name === "lim_threshold" ? -1 : 1; // The one default that is the top of its range.
      return [name, typeof value === "number" ? value + step : typeof value === "boolean" ? !value : value];
    }),
  );
  const apply = (settings: typeof usual): void => {
    client.setAll(settings);
    client.commit();
    client.getAll();
  };
  const pings = (): void => {
    for (let count = 0; count < 78; count++) client.call("org.freedesktop.DBus.Peer", "Ping");
  };
  return {
    apply: timePair(101, (round) => apply({ ...usual, eq_enable: true, eq_band1: round }), pings),
    applyAllChanged: timePair(101, (round) => apply(round % 2 ? other : usual), pings),
  };
}

function timeGet(bus: Bus): Pair {
  const empty = `${bus.folder}/empty.js`;
  Deno.writeTextFileSync(empty, "");
  const runner = ([command, ...args]: string[]) => (): void => {
    const env = isolated({ ...bus.env, DENO_NO_UPDATE_CHECK: "1" });
    const { success } = new Deno.Command(command, { args, env, clearEnv: true, cwd: bus.folder }).outputSync();
    if (!success) throw new Error(`${command} ${args.join(" ")} failed`);
  };
  return timePair(41, runner([...programCommand(), "get"]), runner([Deno.execPath(), "run", "--no-config", empty]));
}

/** Takes about a minute, most of it spent waiting. */
export async function measureDaemon(): Promise<DaemonFigures> {
  await using stack = await AudioStack.start("pipewire");
  await using daemon = await serve(stack.env, []);
  await using connection = stack.bus.connect();
  const client = new QtClient(connection);
  client.setAll({ ...client.getAll(), eq_enable: true, vb_enable: true });
  client.commit();
  const anonymousMb = await measureMemory(stack, daemon.pid);
  const idle = await measureIdle(stack, daemon.pid);
  return { anonymousMb, idle, ...timeApplies(client), get: timeGet(stack.bus) };
}

export function describeDaemon({ anonymousMb, idle, apply, applyAllChanged, get }: DaemonFigures): string[] {
  const pair = ({ ours, peer }: Pair, peerName: string): string =>
    `${ours.toFixed(1)} ms, ${(ours / peer).toFixed(2)} times the ${peer.toFixed(1)} ms of ${peerName}`;
  return [
    `Idle daemon: ${idle.wakeUps} wake-ups in ${idle.seconds} s (target 0)`,
    `Anonymous memory while playing: ${anonymousMb.toFixed(1)} MB (target 30)`,
    `The Qt client's apply, one value changed: ${pair(apply, "78 Pings")} (target 2)`,
    `The Qt client's apply, all values changed: ${pair(applyAllChanged, "78 Pings")} (target 2)`,
    `viperfxd get: ${pair(get, "an empty Deno script")} (target 3, aim 2)`,
  ];
}

if (import.meta.main) console.log(describeDaemon(await measureDaemon()).join("\n"));
