/** What the panel costs: how soon a drag is heard, the spectrum's rate, the first view, and the daemon's share. */

import type { Browser } from "playwright-core";
import { AudioStack, type Recording } from "../tests/support/audio_stack.ts";
import { command, playSine, startDaemon } from "../tests/support/desktop.ts";
import { noteVisit, Panel, startBrowser, WIDE } from "../tests/support/panel.ts";
import { spawnViperfxd } from "../tests/support/program.ts";
import { SCREEN, startScreen } from "../tests/support/screen.ts";
import { channel, noise, RATE, rms, stereo } from "../tests/support/signal.ts";
import { sleep, waitFor } from "../tests/support/wait.ts";
import { startTable } from "./support.ts";

const MOVES = 30;
const STARTS = 9;
const WATCH_MS = 4000;
/** One period of the sine. */
const PERIOD_FRAMES = RATE / 1000;

/** Counts drawings of the spectrum, and readings of it that differ from the one before. Times the last move. */
const COUNTERS = `{
  globalThis.counts = { drawn: 0, fresh: 0 };
  const { clearRect } = CanvasRenderingContext2D.prototype;
  CanvasRenderingContext2D.prototype.clearRect = function (...args) { counts.drawn++; clearRect.apply(this, args); };
  addEventListener("pointermove", ({ timeStamp }) => counts.movedAt = performance.timeOrigin + timeStamp, true);
  const { parse } = JSON;
  let last;
  JSON.parse = (text) => {
    const spectrum = /"before":\\[[^\\]]+/.exec(text)?.[0];
    if (spectrum && spectrum !== last) [last] = [spectrum, counts.fresh++];
    return parse(text);
  };
}`;

/** The time after the first frame with the curve in it. */
const FIRST_VIEW = `globalThis.firstView = new Promise(function look(resolve) {
  requestAnimationFrame(() => document.querySelector(".curve") ? setTimeout(() => resolve(Date.now())) : look(resolve));
})`;

/** Of the light theme. */
const CURVE_COLOUR = 0x12261f;

function spread(times: number[]): string {
  const sorted = times.toSorted((a, b) => a - b);
  return `${sorted[sorted.length >> 1].toFixed(0)} ms, at worst ${sorted.at(-1)!.toFixed(0)} ms`;
}

async function repeated(count: number, measure: (run: number) => Promise<number>): Promise<string> {
  const times = [];
  for (let run = 0; run < count; run++) times.push(await measure(run));
  return spread(times);
}

/** From the pointer's event until a recording of the device has moved by 5 %. */
async function timeMove({ page }: Panel, device: Recording, move: () => Promise<void>): Promise<number> {
  const level = (): number => rms(channel(device.read(device.frames - PERIOD_FRAMES), 0));
  await sleep(25 * Math.random());
  const [before, moved] = [level(), move()];
  await waitFor("the change", () => Math.abs(level() / before - 1) > 0.05, { intervalMs: 1 });
  const heardAt = Date.now();
  await moved;
  await sleep(300);
  return heardAt - await page.evaluate<number>("counts.movedAt");
}

/** The wake-ups and CPU time of the thread that answers the bus. */
async function daemonCost(pid: number): Promise<string> {
  const read = () => Deno.readTextFileSync(`/proc/${pid}/task/${pid}/schedstat`).split(" ").map(Number);
  await sleep(6000); // It lets go of the analyser and the probe.
  const before = read();
  await sleep(WATCH_MS);
  const [ns, , runs] = read().map((value, index) => value - before[index]);
  return `${(1000 * runs / WATCH_MS).toFixed(0)} wake-ups a second, ${(ns / WATCH_MS / 1e4).toFixed(1)} % of a core`;
}

/** The tab is there before the clock starts, since Playwright's way to make one is no part of a user's wait. */
async function tabUpMs(stack: AudioStack, browser: Browser): Promise<number> {
  await using context = await browser.newContext({ viewport: WIDE });
  await context.addInitScript(FIRST_VIEW);
  const page = await context.newPage();
  await sleep(1000);
  const started = Date.now();
  await using panel = await Panel.start(stack.env);
  await page.goto(panel.address, { waitUntil: "commit" });
  return await page.evaluate<number>("firstView") - started;
}

/** The panel's own window on a screen, which Xvfb keeps in an XWD file. */
async function openWindow(stack: AudioStack): Promise<AsyncDisposable & { upMs: number; column(): number[] }> {
  const { width, height } = SCREEN;
  await using parts = new AsyncDisposableStack();
  const screen = parts.use(await startScreen(stack.bus.folder));
  const file = parts.use(Deno.openSync(screen.file));
  const pixels = new Uint32Array(width * height / 2);
  /** A column through the graph, in the middle half of the screen. */
  function column(): number[] {
    file.seekSync(-3 * width * height, Deno.SeekMode.End);
    file.readSync(new Uint8Array(pixels.buffer));
    return Array.from({ length: height / 2 }, (_, row) => pixels[row * width + width / 4] & 0xffffff);
  }
  await sleep(1000);
  const env = { ...stack.env, DISPLAY: screen.display, NO_AT_BRIDGE: "1" };
  const started = performance.now();
  parts.use(spawnViperfxd(["panel"], { env }));
  await waitFor("the curve", () => column().includes(CURVE_COLOUR), { intervalMs: 10 });
  return Object.assign(parts.move(), { upMs: performance.now() - started, column });
}

async function windowUpMs(stack: AudioStack): Promise<number> {
  await using shown = await openWindow(stack);
  return shown.upMs;
}

/** How often a second the spectrum changes on the screen. */
async function windowFrameRate(stack: AudioStack): Promise<number> {
  await using shown = await openWindow(stack);
  await sleep(2000);
  const seen: string[] = [];
  for (const end = performance.now() + WATCH_MS; performance.now() < end; await sleep(4)) {
    seen.push(shown.column().join());
  }
  return 1000 * seen.filter((picture, at) => at > 0 && picture !== seen[at - 1]).length / WATCH_MS;
}

async function benchDrag(stack: AudioStack, panel: Panel, row: (name: string, result: string) => void): Promise<void> {
  await using _sine = playSine(stack, 1000);
  await using device = await stack.record("hw", { latencyMs: 5 });
  const { mouse } = panel.page;
  const handle = panel.the("slider", "Band 1, Peak");
  await handle.hover();
  const { x, y, width } = (await handle.boundingBox())!;
  await device.next(RATE);
  await mouse.down();
  const moveTo = (offset: number) => mouse.move(x + width / 2, y + width / 2 + offset);
  const heard = await repeated(MOVES, (run) => timeMove(panel, device, () => moveTo(run % 2 ? -45 : 45)));
  row("A dragged band reaches the device after", heard);

  const file = `${stack.bus.configFolder}/viperfxd.conf`;
  const versions = new Set<string>();
  await sleep(1000);
  const timer = setInterval(() => versions.add(Deno.readTextFileSync(file)), 5);
  for (let step = 0; step < 120; step++) await moveTo(step - 30);
  await mouse.up();
  await sleep(1000);
  clearInterval(timer);
  row("Saves in a drag of 120 steps", String(versions.size - 1));
}

async function benchAt(browser: Browser, quantum: number): Promise<void> {
  const row = startTable(`The panel, on PipeWire with ${quantum} frames to a block`, "Measure", "Result");
  await using stack = await AudioStack.start("pipewire", { quantum });
  await using daemon = await startDaemon(stack);
  noteVisit(stack.env);
  await command(stack, "set", "peq_enable=true", "peq_bands=PK 1000 0 1");
  await using panel = await Panel.open(browser, stack.env);
  const { page } = panel;
  await page.addInitScript(COUNTERS);
  await page.reload();
  await benchDrag(stack, panel, row);

  await using _noise = stack.play(stereo(noise(RATE)), { loop: true });
  await sleep(2000);
  const counts = () => page.evaluate<Record<string, number>>("counts");
  const [before, , after] = [await counts(), await sleep(WATCH_MS), await counts()];
  const perSecond = (name: string) => (1000 * (after[name] - before[name]) / WATCH_MS).toFixed(0);
  row("Spectrum", `${perSecond("drawn")} frames a second, from ${perSecond("fresh")} new readings`);
  if (quantum !== 1024) return;

  row("The daemon, with the panel shown", await daemonCost(daemon.pid));
  await page.evaluate(`Object.defineProperty(document, "hidden", { value: true });
    document.dispatchEvent(new Event("visibilitychange"))`);
  row("The daemon, with the panel hidden", await daemonCost(daemon.pid));
  await panel[Symbol.asyncDispose]();
  row("The daemon, with the panel closed", await daemonCost(daemon.pid));

  row("From the command to the curve, in a tab of Chromium", await repeated(STARTS, () => tabUpMs(stack, browser)));
  row("From the command to the curve, in its own window", await repeated(STARTS, () => windowUpMs(stack)));
  row("Spectrum, in its own window", `${(await windowFrameRate(stack)).toFixed(0)} frames a second`);
}

export async function benchPanel(): Promise<void> {
  await using browser = await startBrowser();
  for (const quantum of [1024, 256]) await benchAt(browser, quantum);
}
