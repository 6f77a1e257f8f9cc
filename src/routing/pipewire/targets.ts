/**
 * Moves players through the metadata that WirePlumber follows, and keeps apart what others have asked for.
 *
 * WirePlumber routes by `target.object`, or else by `target.node`, but remembers for the application whichever was
 * written last. So we move a player with the first key, and at once remind it of the user's device with the second.
 */

import type { PipewireEvent } from "../../native/pipewire.ts";
import { Following } from "./following.ts";
import { belongsToFilter, type Entry, nameOf, type PipewireGraph, serialOf } from "./graph.ts";
import type { Undo } from "./guard.ts";
import type { Memory } from "./memory.ts";

const OBJECT = "target.object";
const NODE = "target.node";
/** The target that means the default output. */
export const FOLLOW = "-1";
/** How the `object.path` of each of our sinks begins. We move players to it, since names need not be unique. */
export const PATH_PREFIX = "viperfxd:";

/**
 * Nothing tells when WirePlumber has come to know a stand-in, so it is reminded of one several times. Each round waits
 * for the echo of the last, and so does the stand-in's end, since a busy WirePlumber falls behind.
 */
const STAND_IN_ROUNDS = 6;
const ROUND_MS = 40;
const ECHO_MS = 2000;

/** A link takes some milliseconds. WirePlumber itself gives up on a target after six tries. */
const UNLINKED_MS = 300;
const MOST_NUDGES = 5;

export interface TargetsHost {
  /** Without a value, removes the key, and without a key all of the subject's. */
  write(subject: number, key?: string, value?: string): void;
  standIn(name: string): number | undefined;
  /** Has the plan followed again after that time. */
  later(ms: number): void;
}

type Keys = Map<string, string | undefined>;

function note(keys: Keys, key: string | undefined, value: string | undefined): void {
  if (key === undefined) keys.clear();
  else keys.set(key, value);
}

interface Stream {
  /** What others wrote, both in the terms of `target.object`. */
  wish: { object?: string; node?: string };
  /** What the keys hold once our writes have arrived. */
  held: Keys;
  /** What they held when the server last told. */
  reported: Keys;
  /** Our writes that the server has not reported back. */
  echoes: { key?: string; value?: string; turn: number }[];
  /** The keys do not say what the wish does. */
  overridden: boolean;
  movedTo?: string;
  /** We have written to its keys at some time. */
  touched?: boolean;
  /** WirePlumber may remember something else than it should. */
  misremembered: boolean;
  rounds: number;
  nextRound: number;
  /** While a player that we moved has no link: when to prompt WirePlumber next, and how often that has been done. */
  unlinked?: { due: number; nudges: number };
  /** The device that it has gone to although we moved it elsewhere: someone's write, of which no news has come yet. */
  strayedTo?: string;
  /** WirePlumber has had its chance to restore a remembered device. */
  placed: boolean;
}

export class PipewireTargets {
  readonly #streams = new Map<number, Stream>();
  readonly #following: Following;
  #turn = 0;

  constructor(
    private readonly graph: PipewireGraph,
    private readonly memory: Memory,
    private readonly host: TargetsHost,
  ) {
    this.#following = new Following(graph);
  }

  #of(id: number): Stream {
    const stream = this.#streams.get(id) ??
      {
        wish: {},
        held: new Map(),
        reported: new Map(),
        echoes: [],
        overridden: false,
        misremembered: false,
        rounds: 0,
        nextRound: 0,
        placed: false,
      };
    this.#streams.set(id, stream);
    return stream;
  }

  /** Before the graph takes the event in. */
  observe(event: PipewireEvent): void {
    if (event.event === "removed") this.#onRemoved(event.id);
    if (event.event === "added" && event.kind === "link") this.#onLink(...this.graph.endsOf(event));
    this.#following.observe(event);
    if (event.event !== "metadata" || event.id !== this.graph.metadata()?.id) return;
    const { subject, key, value } = event;
    const node = this.graph.get(subject);
    if (!node || (key !== undefined && key !== OBJECT && key !== NODE)) return;
    const { echoes, reported } = this.#of(subject);
    // The metadata is being read again. That must not pass for the echo of a later write of the same value.
    if (key !== undefined && reported.get(key) === value) return;
    const echo = echoes.findIndex((write) => write.key === key && write.value === value);
    // The echoes before this one were lost, but those writes have arrived too.
    if (echo >= 0) { for (const write of echoes.splice(0, echo + 1)) note(reported, write.key, write.value); }
    else if (key === undefined) { for (const each of [NODE, OBJECT]) this.#onWish(node, each, undefined, false); }
    else this.#onWish(node, key, value);
    note(reported, key, value);
  }

  #onLink(player: Entry | undefined, sink: Entry | undefined): void {
    const stream = player && this.#streams.get(player.id);
    if (!stream?.movedTo || sink?.kind !== "sink") return;
    const expected = [stream.movedTo, this.wish(player!) ?? FOLLOW].map((target) =>
      this.graph.resolve(target) ?? this.graph.resolve(this.graph.sinkIn(this.graph.defaultKey))
    );
    const explained = expected.includes(sink) || belongsToFilter(sink) ||
      this.graph.peers(player!).some((peer) => peer !== sink);
    stream.strayedTo = explained ? undefined : nameOf(sink);
  }

  /** The metadata of a player that has closed cannot be read again, so its last link has to tell. */
  #onRemoved(id: number): void {
    const [player, device] = [this.graph.get(id), this.#streams.get(id)?.strayedTo];
    if (player && device !== undefined) this.memory.set(player, device);
    this.#streams.delete(id);
  }

  #onWish(node: Entry, key: string, value: string | undefined, remembered = true): void {
    const stream = this.#of(node.id);
    stream.strayedTo = undefined;
    this.#following.scan();
    const target = key === NODE ? this.#fromId(value) : value;
    // A daemon that was killed may have left its target on a player that follows the default.
    const leftOver = target?.startsWith(PATH_PREFIX);
    if (!leftOver || !stream.touched) stream.wish[key === NODE ? "node" : "object"] = leftOver ? FOLLOW : target;
    if (remembered && node.kind === "player" && node.described && !leftOver) {
      this.memory.set(node, this.#remembered(target));
    }
    if (stream.echoes.length > 0) stream.misremembered = true;
    if (stream.echoes.some((write) => write.key === key || write.key === undefined)) {
      stream.overridden = true;
      return;
    }
    stream.held.set(key, value);
    if (key === NODE) return;
    stream.movedTo = undefined;
    // Without this key, our reminder under the other would count.
    stream.overridden = leftOver || (value === undefined && this.#fromId(stream.held.get(NODE)) !== stream.wish.node);
  }

  /** Call before the metadata is read again, and the result after. Echoes that were lost are then not waited for. */
  forgetEchoes(): () => void {
    const turn = this.#turn++;
    return () => {
      for (const [id, stream] of this.#streams) {
        if (!stream.echoes.some((write) => write.turn <= turn)) continue;
        stream.echoes = stream.echoes.filter((write) => write.turn > turn);
        const [node, value] = [this.graph.get(id), stream.reported.get(OBJECT)];
        if (node && stream.echoes.length === 0 && value !== stream.held.get(OBJECT)) this.#onWish(node, OBJECT, value);
      }
    };
  }

  #fromId(target: string | undefined): string | undefined {
    if (!/^\d+$/.test(target ?? "")) return target;
    const node = this.graph.get(Number(target));
    return node ? serialOf(node) : FOLLOW;
  }

  /** What WirePlumber remembers after a write. A target that is given by name makes it forget. */
  #remembered(target: string | undefined): string | undefined {
    const node = this.graph.nodes().find((node) => serialOf(node) === target);
    return node && nameOf(node);
  }

  /** The target that a stream was opened with. */
  named({ props }: Entry): string | undefined {
    return props[OBJECT] ?? this.#fromId(props["node.target"]);
  }

  #written({ id }: Entry): string | undefined {
    const { object, node } = this.#of(id).wish;
    return object ?? node;
  }

  /** The target that a stream would have without us. */
  wish(stream: Entry): string | undefined {
    return this.#written(stream) ?? this.named(stream);
  }

  movedTo({ id }: Entry): string | undefined {
    return this.#of(id).movedTo;
  }

  /**
   * False while WirePlumber is about to send a new player to its remembered device, which a move would cross. The news
   * of that can get lost, and then the player's link tells. `devices` are those that it is linked to.
   */
  isPlaced(player: Entry, devices: readonly string[]): boolean {
    const stream = this.#of(player.id);
    if (stream.placed) return true;
    const remembered = this.graph.resolve(this.memory.get(player));
    if (remembered && this.wish(player) === undefined) {
      if (devices.length === 0) return false;
      if (devices.includes(nameOf(remembered))) stream.wish.node = serialOf(remembered);
    }
    // A target from before we came may be newer than the state file.
    const written = this.#remembered(this.#written(player));
    if (written !== undefined) this.memory.set(player, written);
    return stream.placed = true;
  }

  /** See `Following`. */
  followIfNamed(player: Entry, defaultSink: Entry | undefined): void {
    const named = this.named(player) ?? FOLLOW;
    if (!defaultSink || named === FOLLOW || this.#written(player) !== undefined) return;
    if (!this.#following.isDue(player, this.graph.resolve(named), defaultSink)) return;
    this.replaceWish(player, FOLLOW);
    this.memory.set(player, undefined);
    this.#of(player.id).misremembered = true;
  }

  replaceWish({ id }: Entry, target: string): void {
    const stream = this.#of(id);
    stream.wish = { object: target };
    stream.overridden = true;
  }

  /** Sends a player to `target`, which is not a number, or without one to where it would be without us. */
  steer(player: Entry, target: string | undefined): void {
    const stream = this.#of(player.id);
    if (target !== undefined) {
      if (stream.movedTo !== target) this.#aim(player, target);
      stream.movedTo = target;
      stream.overridden = true;
    } else if (stream.overridden) {
      const wish = this.#restoring(player);
      if (wish === undefined) this.#remind(player);
      if (wish === undefined && stream.misremembered) return;
      if (wish === undefined) this.#clear(player);
      else this.#aim(player, wish);
      stream.wish = { object: wish };
      stream.movedTo = undefined;
      stream.overridden = false;
    }
    this.#remind(player);
    if (stream.touched) this.#keepLinked(player);
  }

  /** A move that crosses the player's first link can fail, and WirePlumber then leaves it silent until its next scan. */
  #keepLinked(player: Entry): void {
    const stream = this.#of(player.id);
    if (this.graph.peers(player).length > 0) return void (stream.unlinked = undefined);
    const { due = 0, nudges = -1 } = stream.unlinked ?? {};
    if (performance.now() < due || nudges === MOST_NUDGES) return;
    if (stream.unlinked) this.#rescan();
    stream.unlinked = { due: performance.now() + UNLINKED_MS, nudges: nudges + 1 };
    this.host.later(UNLINKED_MS);
  }

  /** Any change of a target has WirePlumber look at every stream again. */
  #rescan(): void {
    this.host.write(0, NODE, "0");
    this.host.write(0, NODE);
  }

  /** The target that says what the wish does, unless no target at all does. */
  #restoring(player: Entry): string | undefined {
    const wish = this.#written(player);
    const follows = wish === FOLLOW || (/^\d+$/.test(wish ?? "") && !this.graph.resolve(wish));
    return !follows ? wish : this.named(player) === undefined ? undefined : FOLLOW;
  }

  #aim(player: Entry, target: string): void {
    const stream = this.#of(player.id);
    if (stream.held.get(OBJECT) === target) return;
    stream.misremembered = this.memory.get(player) !== this.#remembered(target);
    stream.rounds = 0;
    this.#write(player, OBJECT, target);
  }

  /** WirePlumber does not notice the removal of all keys: it forgets nothing, but has to be made to look again. */
  #clear(player: Entry): void {
    const others = [...this.graph.metadata()?.values.get(player.id) ?? []].filter(([key]) =>
      key !== OBJECT && key !== NODE
    );
    this.#write(player);
    for (const [key, value] of others) this.host.write(player.id, key, value);
    this.#rescan();
  }

  #remind(player: Entry): void {
    const stream = this.#of(player.id);
    if (stream.held.get(OBJECT) === undefined) stream.misremembered = false;
    if (!stream.misremembered) return;
    const name = this.memory.get(player);
    const device = this.graph.resolve(name);
    const id = name === undefined ? FOLLOW : device?.id ?? this.host.standIn(name);
    if (name !== undefined && !device) {
      this.host.later(ROUND_MS);
      const patience = stream.rounds > 0 && stream.echoes.length > 0 ? ECHO_MS : 0;
      if (id === undefined || performance.now() < stream.nextRound + patience) return;
      stream.nextRound = performance.now() + ROUND_MS;
      if (stream.rounds++ === STAND_IN_ROUNDS) {
        [stream.misremembered, stream.rounds] = [false, 0];
        return;
      }
    } else stream.misremembered = false;
    // Only a change counts as a write, and the news that WirePlumber has restored this very device may have been lost.
    if (name !== undefined || stream.held.get(NODE) === FOLLOW) this.#write(player, NODE);
    this.#write(player, NODE, String(id));
  }

  #write({ id }: Entry, key?: string, value?: string): void {
    const stream = this.#of(id);
    note(stream.held, key, value);
    stream.touched = true;
    stream.echoes.push({ key, value, turn: this.#turn });
    this.host.write(id, key, value);
  }

  /** Every target is as others left it, and so is what WirePlumber remembers. */
  get restored(): boolean {
    return this.graph.all("player").map(({ id }) => this.#of(id)).every((stream) =>
      !stream.overridden && !stream.misremembered
    );
  }

  /** What would be left to do if we died now. A player that follows the default does so again by itself. */
  undos(): Undo[] {
    return this.graph.all("player").flatMap((player): Undo[] => {
      const { movedTo } = this.#of(player.id);
      const wish = this.#restoring(player);
      const follows = wish === FOLLOW || (wish === undefined && this.named(player) === undefined);
      if (movedTo === undefined || (follows && movedTo.startsWith(PATH_PREFIX))) return [];
      if (wish === undefined) return [{ player: player.id }];
      const [target, remembered] = [this.graph.resolve(wish), this.graph.resolve(this.memory.get(player))];
      return [{ player: player.id, object: Number(target ? serialOf(target) : FOLLOW), node: remembered?.id ?? -1 }];
    });
  }
}
