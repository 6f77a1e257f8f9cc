/** What the page knows of the daemon. Each part is fetched when it has gone stale, and only while the page is seen. */

import { batch, computed, effect, signal } from "@preact/signals";
import { messageOf } from "../../../base/errors.ts";
import { type ChainInfo, MAIN, MIC } from "../../../model/chains.ts";
import type { Status } from "../../../model/status.ts";
import type { Schema, Settings } from "../../../native/schema.ts";
import type { PresetEntry } from "../../../store/presets.ts";
import type { Places, Topic } from "../../protocol.ts";
import { ask, connect } from "./connection.ts";
import { notify } from "./notices.ts";
import { goTo, route } from "./route.ts";

/** `stopped` is the daemon, `closed` the panel's server. */
export const phase = signal<"loading" | "refused" | "closed" | "stopped" | "ready">("loading");
/** Why a daemon that seems to be there is of no use. */
export const fault = signal("");
export const isFirstVisit = signal(false);
export const isVisible = signal(!document.hidden);

/** These hold from the phase `ready` on. */
export const schema = signal<Schema>(undefined!);
export const status = signal<Status>(undefined!);
export const settings = signal<Settings>({});
export const chains = signal<readonly ChainInfo[]>([]);
export const places = signal<Places>({
  devices: [],
  playbacks: [],
  microphones: [],
  recordings: [],
  excluded: [],
  bindings: [],
});
export const presets = signal<readonly PresetEntry[]>([]);

/** The chain that is being edited. */
export const chainId = signal(MAIN);
export const chain = computed(() => chains.value.find(({ id }) => id === chainId.value) ?? chains.value[0]);
export const isMicrophoneEnabled = computed(() => chains.value.some(({ id }) => id === MIC));
/** Whether that chain is a microphone's, which it is only in the microphone's view. */
export const isOnMicrophone = computed(() => isOfMicrophone(chainId.value));
export const wantsMicrophone = computed(() => route.value === "microphone");
/** Counts the daemon's commits to any chain, and its starts. */
export const commits = signal(0);
export const starts = signal(0);

/** While the user is changing settings, the page is ahead of the daemon, and must not be pulled back. */
export const localEdits = { count: 0, isBusy: false };

const EVERYTHING: Topic[] = ["daemon", "chains", "settings", "places", "presets"];
const stale = new Set<Topic>();
/** The user's choice for the microphone's view, and for all others. */
const wanted = { microphone: "", other: MAIN };
/** As last fetched, which may be ahead of what is shown. */
let known = { chains: chains.value, places: places.value };
let fetching: Promise<void> | undefined;
/** The first view waits a moment for this, since drawing it twice takes longer. */
let askedAhead: Promise<unknown> | undefined;
const AHEAD_MS = 150;

/** Resolves once they have been fetched, as far as they may be now. */
export function refresh(...topics: Topic[]): Promise<void> {
  for (const topic of topics.includes("daemon") ? EVERYTHING : topics) stale.add(topic);
  return fetching ??= Promise.resolve().then(fetchStale);
}

export function isOfMicrophone(id: string): boolean {
  return id.split(":")[0] === MIC;
}

export function chooseChain(id: string): Promise<void> {
  wanted[isOfMicrophone(id) ? "microphone" : "other"] = id;
  if (isOfMicrophone(id)) goTo("microphone");
  return refresh("chains", "settings");
}

function dueChain(): string {
  const find = (test: (chain: ChainInfo) => boolean) => known.chains.find(test)?.id;
  const other = find(({ id }) => id === wanted.other) ?? MAIN;
  if (!wantsMicrophone.peek()) return other;
  const usual = known.places.microphones.find(({ isOutput }) => isOutput)?.name;
  return find(({ id }) => id === wanted.microphone) ??
    find(({ kind, device }) => kind === "microphone" && device === usual) ?? find(({ id }) => id === MIC) ?? other;
}

function takeDue(): Set<Topic> {
  const mayFetch = (topic: Topic) => topic !== "settings" || !localEdits.isBusy;
  const due = new Set(isVisible.value && phase.value !== "closed" ? [...stale].filter(mayFetch) : []);
  for (const topic of due) stale.delete(topic);
  return due;
}

async function fetchStale(): Promise<void> {
  for (let due; (due = takeDue()).size > 0;) {
    try {
      await fetchTopics(due);
    } catch (error) {
      // A chain or the daemon has just gone, which a fresh look will show. If that fails too, it is a fault.
      if (!due.has("daemon")) refresh("daemon");
      else showStopped(messageOf(error));
    }
  }
  fetching = undefined;
}

function showStopped(why = ""): void {
  if (phase.value !== "closed") batch(() => [phase.value, fault.value] = ["stopped", why]);
}

async function fetchTopics(due: Set<Topic>): Promise<void> {
  const isNew = due.has("daemon");
  if (!isNew && phase.value !== "ready") return;
  const editsBefore = localEdits.count;
  // One round of questions, unless it turns out that they were about the wrong chain.
  const id = dueChain();
  const isOther = isNew || id !== chainId.value;
  const schemaAnswer = isNew ? ask("schema") : schema.value;
  const aboutChain = Promise.all([
    due.has("chains") || due.has("settings") || isOther ? ask("status", id) : status.value,
    due.has("settings") || isOther ? ask("settings", id) : undefined,
  ]);
  const aboutAll = Promise.all([
    due.has("chains") ? ask("chains") : known.chains,
    due.has("places") || due.has("presets") ? ask("places") : known.places,
    due.has("presets") ? ask("presets") : presets.value,
  ]);
  Promise.allSettled([aboutChain, aboutAll]); // They are not awaited if the daemon or the chain has gone.
  const newSchema = await schemaAnswer;
  if (!newSchema) return showStopped();
  const [list, newPlaces, newPresets] = await aboutAll;
  known = { chains: list, places: newPlaces };
  if (due.has("chains") && !list.some(({ id }) => id === wanted.other)) wanted.other = MAIN;
  if (id !== dueChain()) return void refresh(...due);
  const [newStatus, newSettings] = await aboutChain;
  await askedAhead;
  batch(() => {
    if (newSettings && (isOther || editsBefore === localEdits.count)) settings.value = newSettings;
    else if (newSettings) stale.add("settings");
    [schema.value, chains.value, chainId.value, status.value] = [newSchema, list, id, newStatus];
    [places.value, presets.value, phase.value] = [newPlaces, newPresets, "ready"];
    if (isNew) starts.value++;
  });
}

/** `askAhead` is for what the first view will need. */
export async function start(askAhead: () => Promise<void>): Promise<void> {
  const admitted = await connect({
    onStale(topic): void {
      if (topic === "settings") commits.value++;
      refresh(topic);
    },
    onError: (message) => notify("error", message),
    onClose: () => phase.value = "closed",
  });
  if (!admitted) return void (phase.value = "refused");
  ask("isFirstVisit").then((answer) => isFirstVisit.value = answer);
  if (isVisible.value) askedAhead = Promise.race([askAhead(), new Promise((end) => setTimeout(end, AHEAD_MS))]);
  document.addEventListener("visibilitychange", () => isVisible.value = !document.hidden);
  addEventListener("pageshow", ({ persisted }) => persisted && location.reload());
  effect(() => void (isVisible.value && refresh()));
  effect(() => {
    if (!wantsMicrophone.value) wanted.microphone = "";
    refresh("chains");
  });
  await refresh("daemon");
}
