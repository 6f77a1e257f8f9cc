/** What the page knows of the daemon. Each part is fetched when it has gone stale, and only while the page is seen. */

import { batch, computed, effect, signal } from "@preact/signals";
import { messageOf } from "../../../base/errors.ts";
import { type ChainInfo, MAIN } from "../../../model/chains.ts";
import type { Status } from "../../../model/status.ts";
import type { Schema, Settings } from "../../../native/schema.ts";
import type { PresetEntry } from "../../../store/presets.ts";
import type { Places, Topic } from "../../protocol.ts";
import { ask, connect } from "./connection.ts";
import { notify } from "./notices.ts";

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
export const places = signal<Places>({ devices: [], playbacks: [], excluded: [], bindings: [] });
export const presets = signal<readonly PresetEntry[]>([]);

/** The chain that is being edited. */
export const chainId = signal(MAIN);
export const chain = computed(() => chains.value.find(({ id }) => id === chainId.value) ?? chains.value[0]);
/** Counts the daemon's commits to any chain, and its starts. */
export const commits = signal(0);
export const starts = signal(0);

/** While the user is changing settings, the page is ahead of the daemon, and must not be pulled back. */
export const localEdits = { count: 0, isBusy: false };

const EVERYTHING: Topic[] = ["daemon", "chains", "settings", "places", "presets"];
const stale = new Set<Topic>();
let wantedChain = MAIN;
let fetching: Promise<void> | undefined;

/** Resolves once they have been fetched, as far as they may be now. */
export function refresh(...topics: Topic[]): Promise<void> {
  for (const topic of topics.includes("daemon") ? EVERYTHING : topics) stale.add(topic);
  return fetching ??= Promise.resolve().then(fetchStale);
}

export function chooseChain(id: string): Promise<void> {
  wantedChain = id;
  return refresh("chains", "settings");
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
  const id = due.has("chains") ? wantedChain : chainId.value;
  const isOther = isNew || id !== chainId.value;
  const schemaAnswer = isNew ? ask("schema") : schema.value;
  const listAnswer = due.has("chains") ? ask("chains") : chains.value;
  const answers = Promise.all([
    listAnswer,
    due.has("chains") || due.has("settings") ? ask("status", id) : status.value,
    due.has("settings") || isOther ? ask("settings", id) : undefined,
    due.has("places") || due.has("presets") ? ask("places") : places.value,
    due.has("presets") ? ask("presets") : presets.value,
  ]);
  answers.catch(() => {}); // They are not awaited if the daemon or the chain has gone.
  const newSchema = await schemaAnswer;
  if (!newSchema) return showStopped();
  if (id !== MAIN && !(await listAnswer).some((it) => it.id === id)) {
    if (wantedChain === id) wantedChain = MAIN;
    return void refresh(...due, "chains");
  }
  const [list, newStatus, newSettings, newPlaces, newPresets] = await answers;
  batch(() => {
    if (newSettings && (isOther || editsBefore === localEdits.count)) settings.value = newSettings;
    else if (newSettings) stale.add("settings");
    [schema.value, chains.value, chainId.value, status.value] = [newSchema, list, id, newStatus];
    [places.value, presets.value, phase.value] = [newPlaces, newPresets, "ready"];
    if (isNew) starts.value++;
  });
}

/** `askAhead` is for what the first view will need. */
export async function start(askAhead: () => void): Promise<void> {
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
  if (isVisible.value) askAhead();
  document.addEventListener("visibilitychange", () => isVisible.value = !document.hidden);
  addEventListener("pageshow", ({ persisted }) => persisted && location.reload());
  effect(() => void (isVisible.value && refresh()));
  await refresh("daemon");
}
