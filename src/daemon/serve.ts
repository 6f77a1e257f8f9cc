/** The daemon's life: take the lock, take the sound, appear on the bus, and give it all back. */

import { configLocation } from "../store/folders.ts";
import { Connection } from "../dbus/connection.ts";
import { messageOf } from "../base/errors.ts";
import { mapLargeBlocks, trimHeapSoon } from "../native/memory.ts";
import type { BackendName } from "../model/places.ts";
import type { Backend, BackendOptions } from "../routing/backend.ts";
import { until } from "../base/until.ts";
import { VERSION } from "../base/version.ts";
import { Daemon } from "./daemon.ts";
import { Log } from "./log.ts";
import { Publisher } from "./publisher.ts";
import { BUS_NAME, LOCK_NAME } from "../dbus/names.ts";

export interface ServeOptions {
  config?: string;
  backend?: BackendName | "auto";
  device?: string;
  source?: string;
  sink?: string;
  waitForServer?: boolean;
}

const FIRST_CONTACT_MS = 2000;

/** Loads only the back end that is used. */
async function openBackend(options: BackendOptions, { backend = "auto", ...asked }: ServeOptions): Promise<Backend> {
  if (backend === "gstreamer") return (await import("../routing/gstreamer.ts")).openGstreamerBackend(options, asked);
  const { openDesktopBackend } = await import("../routing/desktop.ts");
  const opened = await openDesktopBackend(backend, options, { forever: asked.waitForServer ?? false });
  // A server that is there already is worth a moment, so that the sound is ours when `start` returns.
  await until(() => opened.state().activity !== "waiting" || opened.state().problems.length > 0, FIRST_CONTACT_MS);
  return opened;
}

function alreadyRunning(connection: Connection): Error {
  const daemonPid = connection.ownerPid(LOCK_NAME);
  if (daemonPid !== undefined && daemonPid !== Deno.pid) {
    return new Error(
      `viperfxd is already running as process ${daemonPid} and owns ${BUS_NAME}; \`viperfxd stop\` ends it`,
    );
  }
  const pid = connection.ownerPid(BUS_NAME);
  let program = "another program";
  try {
    program = Deno.readTextFileSync(`/proc/${pid}/comm`).trim();
  } catch {
    // It is hidden from us, or has just gone.
  }
  return new Error(`${program} (process ${pid}) already owns ${BUS_NAME}; end it first`);
}

function publish(daemon: Daemon, connection: Connection): void {
  const { service } = daemon.observer = new Publisher(daemon, connection);
  connection.listen({
    onMessage: (message) => service.handle(message),
    onDisconnect(): void {
      daemon.log("the session bus has gone");
      daemon.quit();
    },
  });
}

/** A fault of ours in one callback is no reason to leave the user without sound. */
function logUncaughtErrors(log: Log): void {
  const report = (event: Event, error: unknown): void => {
    event.preventDefault();
    log.write(`internal error: ${(error as Error)?.stack ?? messageOf(error)}`);
  };
  addEventListener("error", (event) => report(event, event.error));
  addEventListener("unhandledrejection", (event) => report(event, event.reason));
}

async function runDaemon(options: ServeOptions, connection: Connection, log: Log): Promise<void> {
  const { promise: ended, resolve: end } = Promise.withResolvers<Error | void>();
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) Deno.addSignalListener(signal, () => end());

  await using daemon = new Daemon({
    location: configLocation(options.config),
    device: options.device,
    log,
    openBackend: (backendOptions) => openBackend(backendOptions, options),
    end,
  });
  await daemon.open();
  if (!connection.requestName(BUS_NAME)) throw alreadyRunning(connection);
  const source = daemon.files.config.audioFile ?? `the defaults (${daemon.files.location.audioFile} gives no settings)`;
  log.write(`version ${VERSION} is serving on ${daemon.status().backend} with ${source}`);
  publish(daemon, connection); // This may find the bus gone already, and say so.
  trimHeapSoon();

  const error = await ended;
  await connection.stopListening();
  if (error) throw error;
}

/** Runs until a signal, `Quit`, the loss of the bus or the end of the back end. */
export async function serve(options: ServeOptions): Promise<void> {
  mapLargeBlocks();
  await using connection = new Connection();
  if (connection.ownerPid(BUS_NAME) !== undefined || !connection.requestName(LOCK_NAME)) {
    throw alreadyRunning(connection);
  }
  using log = new Log(); // Not sooner, or a second daemon would push the first one's file aside.
  logUncaughtErrors(log);
  try {
    await runDaemon(options, connection, log);
    log.write("stopped");
  } catch (error) {
    log.writeToFile(messageOf(error));
    throw error;
  }
}
