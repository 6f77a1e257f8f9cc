/** Changing the sound: shown at once, sent one change at a time, and kept for undo. */

import { batch, computed, effect, signal } from "@preact/signals";
import type { Settings } from "../../../native/schema.ts";
import { ask } from "./connection.ts";
import {
  chain,
  chainId,
  chooseChain,
  isOfMicrophone,
  isOnMicrophone,
  localEdits,
  refresh,
  settings,
  starts,
} from "./daemon.ts";
import { notify, report, warnOf } from "./notices.ts";

interface State {
  settings: Settings;
  /** Given where the step loaded a preset. */
  preset?: string;
}

interface Step {
  readonly chain: string;
  readonly before: State;
  readonly after: State;
}

const MAX_STEPS = 200;
/** Turns of the wheel and presses of a key make one step until they pause for this long. */
const GESTURE_PAUSE_MS = 700;
/** After this long without a change, the page takes the daemon's word again. */
const QUIET_MS = 150;

const done = signal<readonly Step[]>([]);
const undone = signal<readonly Step[]>([]);
/** The microphone's view and the others each undo their own steps. */
const isAtHand = (step: Step): boolean => isOfMicrophone(step.chain) === isOnMicrophone.value;
export const canUndo = computed(() => done.value.some(isAtHand));
export const canRedo = computed(() => undone.value.some(isAtHand));

/** While the original is heard. With the values that it has put aside, and whether the preset was changed before it began. */
export const comparison = signal<{ aside: Settings; changed: boolean } | undefined>(undefined);
/** What the controls show: the user's own values, also during a comparison. */
export const values = computed(() => ({ ...settings.value, ...comparison.value?.aside }));

let gesture: { name: string; at: number } | undefined;
let isPressed = false;
for (const type of ["pointerdown", "pointerup", "pointercancel"]) {
  addEventListener(type, () => [gesture, isPressed] = [undefined, type === "pointerdown"], true);
}

const queue: { chain: string; changes: Settings; isStep: boolean }[] = [];
let sending: Promise<void> | undefined;
let quietTimer: ReturnType<typeof setTimeout> | undefined;

async function sendQueue(): Promise<void> {
  for (let next; (next = queue.shift());) await ask("change", next.chain, next.changes, next.isStep).catch(report);
  sending = undefined;
  quietTimer = setTimeout(() => {
    localEdits.isBusy = false;
    refresh("settings");
  }, QUIET_MS);
}

/** Changes that come while one is under way are sent as one. */
function send(changes: Settings, isStep: boolean): Promise<void> {
  compare(false);
  clearTimeout(quietTimer);
  localEdits.count++;
  localEdits.isBusy = true;
  settings.value = { ...settings.value, ...changes };
  const last = queue.at(-1);
  if (last?.chain === chainId.value && last.isStep === isStep) Object.assign(last.changes, changes);
  else queue.push({ chain: chainId.value, changes: { ...changes }, isStep });
  return sending ??= sendQueue();
}

function differing(from: Settings, others: Settings): Settings {
  return Object.fromEntries(Object.entries(from).filter(([name, value]) => name in others && others[name] !== value));
}

function remember(before: State, after: State): void {
  done.value = [...done.value, { chain: chainId.value, before, after }].slice(-MAX_STEPS);
  undone.value = undone.value.filter((step) => !isAtHand(step));
}

/** Changes with the same `gestureName` are one step of undo, and are saved when they pause. */
export function change(wanted: Settings, gestureName?: string): void {
  const changes = differing(wanted, values.value);
  if (Object.keys(changes).length === 0) return;
  const before = differing(values.value, changes);
  const last = done.value.at(-1);
  const goesOn = gesture && gesture.name === gestureName && (isPressed || Date.now() - gesture.at < GESTURE_PAUSE_MS);
  if (goesOn && last) {
    last.before.settings = { ...before, ...last.before.settings };
    Object.assign(last.after.settings, changes);
  } else remember({ settings: before }, { settings: changes });
  gesture = gestureName === undefined ? undefined : { name: gestureName, at: Date.now() };
  send(changes, gestureName !== undefined);
}

/** Runs `work` once the daemon has all changes, and is not comparing. */
export async function settled<T>(work: () => Promise<T>): Promise<T> {
  gesture = undefined;
  await compare(false);
  await sending;
  localEdits.isBusy = false;
  try {
    return await work();
  } finally {
    await refresh("chains", "settings", "presets");
  }
}

/** For a change that the server makes, as one step of undo. `work` returns warnings. */
export async function changeBy(work: () => Promise<string[]>): Promise<void> {
  const before = { settings: values.value, preset: chain.value.preset };
  warnOf(await settled(work));
  const after = { settings: values.value, preset: chain.value.preset };
  if (before.preset !== after.preset) return remember(before, after);
  const changes = differing(after.settings, before.settings);
  if (Object.keys(changes).length > 0) {
    remember({ settings: differing(before.settings, changes) }, { settings: changes });
  }
}

/** A preset replaces every setting, and few users expect that of their headphones' correction. */
export async function loadPreset(name: string): Promise<void> {
  const [id, { ddc_enable, ddc_path }] = [chainId.value, values.value];
  await changeBy(() => ask("loadPreset", id, name));
  if (!ddc_enable || !ddc_path || values.value.ddc_enable) return;
  const run = () => chooseChain(id).then(() => change({ ddc_enable, ddc_path }));
  notify("warning", `“${name}” has no headphone correction, so yours is off now.`, { label: "Keep mine on", run });
}

async function restore(id: string, { settings: wanted, preset }: State): Promise<void> {
  gesture = undefined;
  if (id !== chainId.value) await chooseChain(id);
  if (id !== chainId.value) {
    throw new Error("that change was to a device, application or microphone that no longer has a preset");
  }
  // If the preset has gone since, its values still come back.
  if (preset) await settled(() => ask("loadPreset", id, preset)).catch(() => {});
  const changes = differing(wanted, values.value);
  if (Object.keys(changes).length > 0) send(changes, false);
}

let travelling = Promise.resolve();

function travel(from: typeof done, to: typeof done, side: "before" | "after"): void {
  const step = from.value.findLast(isAtHand);
  if (!step) return;
  from.value = from.value.filter((other) => other !== step);
  to.value = [...to.value, step];
  travelling = travelling.then(() => restore(step.chain, step[side])).catch(report);
}

export const undo = (): void => travel(done, undone, "before");
export const redo = (): void => travel(undone, done, "after");

export function switchMicrophone(on: boolean): Promise<void> {
  return settled(() => ask("setMicrophone", on)).catch(report);
}

export async function compare(isWanted: boolean): Promise<void> {
  if (isWanted === (comparison.peek() !== undefined)) return;
  localEdits.count++;
  if (isWanted) {
    const begun = comparison.value = { changed: chain.peek().changed, aside: values.peek() };
    await sending;
    if (comparison.peek() !== begun) return;
    const aside = await ask("compare", chainId.peek()).catch(report);
    if (comparison.peek() === begun) comparison.value = aside ? { ...begun, aside } : undefined;
  } else {
    batch(() => [settings.value, comparison.value] = [values.peek(), undefined]);
    await ask("endComparison").catch(report);
  }
  refresh("settings");
}

// A comparison belongs to one preset on one chain of one daemon.
const compared = computed(() => JSON.stringify([chainId.value, starts.value, chain.value?.preset]));
effect(() => {
  compared.value;
  if (!comparison.peek()) return;
  comparison.value = undefined;
  ask("endComparison").catch(() => {});
});
