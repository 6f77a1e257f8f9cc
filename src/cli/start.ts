/** `start`, `stop` and `restart`. Each returns once its result holds, and prints it as the old script did. */

import type { Command } from "@commander-js/extra-typings";
import { isAlive } from "../base/alive.ts";
import { Client } from "../client/client.ts";
import { LOCK_NAME } from "../dbus/names.ts";
import type { ServeOptions } from "../daemon/serve.ts";
import { withholdDescriptors } from "../native/libc.ts";
import { selfCommand } from "../base/self.ts";
import { until } from "../base/until.ts";
import { printLines, warn } from "../base/output.ts";
import { SystemdUnit, UNIT_NAME } from "../client/systemd.ts";
import { checked, daemonCommand } from "./serve.ts";

const START_TIMEOUT_MS = 60_000;
/** For each way of ending the daemon: asking, SIGTERM and SIGKILL. */
const STOP_TIMEOUT_MS = 5000;

/** A start in progress. */
interface Attempt {
  /** The daemon, if it is our own child. */
  readonly pid?: number;
  /** Why it has failed, once it has. */
  failure(): string | undefined;
}

function startUnit(unit: SystemdUnit): Attempt {
  unit.start();
  return { failure: () => unit.failed ? `see \`journalctl --user -u ${UNIT_NAME}\`` : undefined };
}

function startProcess(options: readonly string[]): Attempt {
  const [command, ...args] = [...selfCommand(), "serve", "--wait-for-server", ...options];
  withholdDescriptors(); // Or the caller's locks and pipes would stay open for as long as the daemon runs.
  const child = new Deno.Command(command, {
    args,
    cwd: options.length > 0 ? undefined : "/", // Options may name files here; otherwise keep no disk busy.
    detached: true,
    stdin: "null",
    stdout: "null",
    stderr: "piped",
  }).spawn();
  let failure: string | undefined;
  child.output().then(({ code, stderr }) => {
    failure = new TextDecoder().decode(stderr).replace(/^viperfxd: /gm, "").trim() || `it exited with status ${code}`;
  });
  return { pid: child.pid, failure: () => failure };
}

async function launch(client: Client, options: readonly string[]): Promise<void> {
  const unit = options.length === 0 ? SystemdUnit.find(client.connection) : undefined;
  const { pid, failure } = unit ? startUnit(unit) : startProcess(options);
  // Of two starts at once one daemon gives way, and its starter waits for the other.
  const gaveUp = (): boolean => failure() !== undefined && client.connection.ownerPid(LOCK_NAME) === undefined;
  await until(() => client.pid() !== undefined || gaveUp(), START_TIMEOUT_MS);
  if (client.pid() === undefined) {
    throw new Error(
      `the daemon did not start: ${failure() ?? "it is taking too long; try `viperfxd serve` to see why"}`,
    );
  }
  // Ours must have given way by the time we return, or it could take the name after a `stop`.
  await until(() => pid === undefined || pid === client.pid() || failure() !== undefined, STOP_TIMEOUT_MS);
}

/** Only our own daemon holds the lock, so no other program is ever signalled. */
async function terminate(client: Client): Promise<void> {
  SystemdUnit.find(client.connection)?.stop();
  const pid = client.connection.ownerPid(LOCK_NAME);
  if (pid === undefined) {
    if (client.pid() !== undefined) client.status(); // Throws the advice for a name that another program owns.
    return;
  }
  const ended = (): boolean => client.connection.ownerPid(LOCK_NAME) !== pid;
  const ways = [
    () => client.quit(),
    () => (["SIGTERM", "SIGCONT"] as const).forEach((signal) => Deno.kill(pid, signal)),
    () => Deno.kill(pid, "SIGKILL"),
  ];
  for (const way of ways) {
    let timeoutMs = STOP_TIMEOUT_MS;
    try {
      way();
    } catch {
      timeoutMs = 0; // It is frozen, still starting, or gone already.
    }
    if (await until(ended, timeoutMs)) return void await until(() => !isAlive(pid), 1000);
  }
  throw new Error(`process ${pid} does not end, even on SIGKILL`);
}

function connect(): Client {
  const client = new Client();
  client.connection.timeoutMs = STOP_TIMEOUT_MS;
  return client;
}

async function start(options: ServeOptions): Promise<void> {
  await using client = connect();
  const flags = Object.entries(options).map(([name, value]) => `--${name}=${value}`);
  if (client.pid() === undefined) await launch(client, flags);
  else warn(`the daemon is already running${flags.length > 0 ? "; use `restart` to give it other options" : ""}`);
  const { problems } = client.status();
  printLines(["[RUNNING]"]);
  problems.forEach(warn);
}

async function stop(): Promise<void> {
  await using client = connect();
  await terminate(client);
  printLines(["[STOPPED]"]);
}

async function restart(options: ServeOptions): Promise<void> {
  await using client = connect();
  await terminate(client);
  await start(options);
}

export function addLifeCycleCommands(program: Command): void {
  daemonCommand(program, "start")
    .description("start the daemon in the background, unless it is running")
    .action((options) => start(checked(options)));
  program.command("stop")
    .description("stop the daemon and give the sound back")
    .action(() => stop());
  daemonCommand(program, "restart")
    .description("stop the daemon if it is running, then start it")
    .action((options) => restart(checked(options)));
}
