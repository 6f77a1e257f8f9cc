/** `watch`: changes scroll by above live meters. In a pipe the meters are a line twice a second. */

import type { Command } from "@commander-js/extra-typings";
import { Client, NotRunningError } from "../client/client.ts";
import type { Levels } from "../daemon/meters.ts";
import type { Message } from "../dbus/message.ts";
import { unwrapped, type Variant } from "../dbus/values.ts";
import { printable } from "../base/text.ts";
import { levelsLine, MeterDisplay } from "./parts/meter_display.ts";
import { describeDevice } from "./status.ts";
import { type ChainOption, chainOption } from "./parts/chain_option.ts";

interface View extends Disposable {
  readonly intervalMs: number;
  show(events: readonly string[], levels: Levels): void;
}

function write(text: string): void {
  let bytes = new TextEncoder().encode(text);
  while (bytes.length > 0) bytes = bytes.subarray(Deno.stdout.writeSync(bytes));
}

function lines(texts: readonly string[]): string {
  return texts.map((text) => `${text}\n`).join("");
}

function plainView(): View {
  return {
    intervalMs: 500,
    show: (events, levels) => write(lines([...events, levelsLine(levels)])),
    [Symbol.dispose]() {},
  };
}

function terminalView(): View {
  const intervalMs = 50;
  const display = new MeterDisplay();
  let eraseMeters = "";
  write("\x1b[?25l"); // Hides the cursor.
  return {
    intervalMs,
    show(events, levels): void {
      const width = Math.min((Deno.consoleSize().columns || 80) - 1, 100);
      const meters = display.draw(levels, intervalMs, { width, colour: !Deno.noColor });
      write(eraseMeters + lines([...events, "", ...meters]));
      eraseMeters = `\r\x1b[${meters.length + 1}A\x1b[J`;
    },
    [Symbol.dispose]: () => write("\x1b[?25h"),
  };
}

/** Turns the daemon's signals into lines of text. */
class Events {
  readonly #client: Client;
  #pending: string[] = [];
  #state: string[] = [];

  constructor(client: Client) {
    this.#client = client;
    const { destination, path, interface: face } = client.chainTarget;
    client.connection.subscribe(`type=signal,sender=${destination},path=${path},interface=${face}`);
    this.#noteStatus();
  }

  note(signal: Message): void {
    if (signal.member === "StatusChanged") this.#noteStatus();
    if (signal.member !== "SettingsChanged" || signal.signature !== "a{sv}") return;
    const changes = unwrapped(signal.read()[0] as Record<string, Variant>);
    this.#add(Object.entries(changes).map(([name, value]) => `${name}=${value}`));
  }

  take(): string[] {
    return this.#pending.splice(0);
  }

  #noteStatus(): void {
    const status = this.#client.status();
    const state = [
      `${status.backend}: ${status.activity}, device ${describeDevice(status)}`,
      ...status.problems.map((problem) => `problem: ${problem}`),
    ];
    this.#add(state.filter((line) => !this.#state.includes(line)));
    this.#state = state;
  }

  #add(texts: readonly string[]): void {
    const time = new Date().toTimeString().slice(0, 8);
    this.#pending.push(...texts.map((text) => `${time} ${printable(text)}`));
  }
}

async function follow(client: Client, events: Events): Promise<void> {
  const signals: Message[] = [];
  let watching = true;
  client.connection.listen({ onMessage: (message) => signals.push(message), onDisconnect() {} });
  for (const signal of ["SIGINT", "SIGTERM"] as const) Deno.addSignalListener(signal, () => watching = false);

  using view = Deno.stdout.isTerminal() ? terminalView() : plainView();
  while (watching) {
    for (using signal of signals.splice(0)) events.note(signal);
    view.show(events.take(), client.levels());
    await new Promise((resolve) => setTimeout(resolve, view.intervalMs));
  }
}

async function watch({ chain }: ChainOption): Promise<void> {
  await using client = new Client(chain);
  const events = new Events(client);
  try {
    await follow(client, events);
  } catch (error) {
    if (error instanceof Deno.errors.BrokenPipe) return; // As in `viperfxd watch | head`.
    throw error instanceof NotRunningError ? new Error("the daemon has stopped") : error;
  }
}

export function addWatchCommand(program: Command): void {
  program.command("watch")
    .description("show live meters and each change, until Ctrl-C")
    .addOption(chainOption())
    .action(watch);
}
