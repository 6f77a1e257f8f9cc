/**
 * Moves players on PulseAudio without losing what the user chose for them. The server takes any client's move for the
 * user's wish: the sink becomes the stream's preferred one, and module-stream-restore stores it for the application.
 * So the entry is written back along with each move, and the stream's true preference is kept here until `release`.
 */

import type { Entry, PlayerInfo, PulseConnection } from "../../native/pulse.ts";
import { isEffectsSink, SINK_NAME } from "../names.ts";
import { destination, type World } from "./rules.ts";
import { entryName, isFixed, type PulseView } from "./view.ts";

export interface Choice {
  /** Where the stream is. */
  sink?: string;
  /** Where it would be without us. `SINK_NAME` if it was aimed at our sink. */
  home?: string;
  /** The sink that it would prefer without us. */
  preferred?: string;
  /** The sink that the server takes it to prefer. */
  believed?: string;
  /** It has no preference after all if its application named a sink, which the server does not tell. */
  unsure?: boolean;
  /** The user has moved it to its home. */
  placed?: boolean;
}

function isDisturbed({ sink, home, preferred, believed }: Choice): boolean {
  return sink !== home || believed !== preferred;
}

export class Choices {
  readonly #choices = new Map<number, Choice>();
  /** The server as last observed, and as it would be without us. */
  #real?: World;
  #plain: World = { sinks: [] };
  #memory?: ReadonlyMap<string, Entry>;

  /** `standsFor` gives the home of a stream that someone else puts on a sink: the sink itself, unless it is ours. */
  constructor(
    private readonly connection: PulseConnection,
    private readonly view: PulseView,
    private readonly standsFor: (sink: string) => string | undefined,
  ) {}

  of(player: number): Readonly<Choice> {
    return this.#choices.get(player) ?? {};
  }

  /** Takes in what has happened since the last call. */
  observe(): void {
    const { view } = this;
    const before = { real: this.#real, plain: this.#plain, memory: this.#memory };
    const real = this.#real = { sinks: [...view.sinks.values()], defaultSink: view.defaultSink };
    const sinks = real.sinks.filter(({ name }) => !isEffectsSink(name));
    const meant = isEffectsSink(real.defaultSink) ? before.plain.defaultSink : real.defaultSink;
    this.#plain = { sinks, defaultSink: sinks.find(({ name }) => name === meant)?.name };
    this.#memory = view.memory;

    for (const id of this.#choices.keys()) if (!view.players.has(id)) this.#choices.delete(id);
    for (const player of view.players.values()) {
      const sink = view.sinks.get(player.sink)?.name;
      const choice = this.#choices.get(player.index);
      if (!choice || !before.real || isFixed(player)) {
        this.#choices.set(player.index, this.#meet(player, sink, !before.real));
        continue;
      }
      const role = view.hasModule("module-intended-roles") ? player.props["media.role"] : undefined;
      const expected = destination({ sink: choice.sink, preferred: choice.believed, role }, before.real, real);
      const { home } = choice;
      if (sink !== undefined && sink !== choice.sink && sink !== expected) {
        this.#movedByOthers(player, choice, sink, before.memory?.get(entryName(player))?.device);
      } else if (!isDisturbed(choice)) {
        if (sink !== choice.sink) choice.home = this.#homeOn(sink);
      } else if (home !== SINK_NAME) {
        choice.home = destination({ sink: home, preferred: choice.preferred, role }, before.plain, this.#plain);
        choice.placed &&= choice.home === home;
      }
      choice.sink = sink;
    }
  }

  #homeOn(sink: string | undefined): string | undefined {
    return sink === this.view.defaultSink ? this.#plain.defaultSink : sink && this.standsFor(sink);
  }

  /** No client can read a stream's preference, so it is worked out from how the server gives it one. */
  #meet(player: PlayerInfo, sink: string | undefined, olderThanUs: boolean): Choice {
    const { view } = this;
    const choice: Choice = { sink, home: this.#homeOn(sink) };
    if (isFixed(player)) return choice;
    const onDefault = sink === view.defaultSink;
    const remembered = view.memory?.get(entryName(player))?.device;
    if (isEffectsSink(remembered)) return { ...choice, believed: remembered };
    if (!view.memory) return olderThanUs && !onDefault ? { ...choice, preferred: sink, believed: sink } : choice;
    const usable = view.sinkNamed(remembered)?.available;
    if (remembered === undefined || (usable && remembered !== sink)) return choice;
    // In place of an absent sink, the server takes another of the same card.
    const preferred = usable || onDefault ? remembered : sink;
    return { ...choice, preferred, believed: preferred, unsure: true };
  }

  /** `remembered` is what its entry held before. */
  #movedByOthers(player: PlayerInfo, choice: Choice, sink: string, remembered: string | undefined): void {
    const home = this.#homeOn(sink);
    const believed = sink === this.view.defaultSink ? undefined : sink;
    const entry = this.view.memory?.get(entryName(player));
    // The server's own modules move streams too, and store nothing.
    if (!this.view.memory || believed === choice.believed || believed === entry?.device) {
      // Without us, a move to the stream's home would have been none, and one that changed no preference not stored.
      const chosen = home === SINK_NAME || home === this.#plain.defaultSink ? undefined : home;
      const preferred = home === choice.home ? choice.preferred : chosen;
      const device = preferred === choice.preferred && !choice.unsure ? remembered : preferred;
      if (entry && home !== SINK_NAME && entry.device !== device) this.connection.remember({ ...entry, device });
      Object.assign(choice, { preferred, believed, unsure: false, placed: true });
    }
    choice.home = home;
  }

  /** `around` sends the move itself, with whatever has to come just before and after it. */
  move(player: PlayerInfo, sink: string, onRefusal = () => {}, around = (move: () => void) => move()): void {
    const choice = this.#choices.get(player.index)!;
    const believed = sink === this.view.defaultSink ? undefined : sink;
    const entry = this.#entryOf(player);
    const probed = choice.unsure && this.#probe(player, choice);
    choice.unsure = false;
    around(() =>
      this.connection.move(player, sink, ({ failure }) => {
        if (failure) onRefusal();
        else Object.assign(choice, { sink, believed });
      })
    );
    // Left as the server writes it, an entry also names the sink's card, which no client can write.
    if (entry && (probed || entry.device !== believed)) this.connection.remember(entry);
  }

  #entryOf(player: PlayerInfo): Entry | undefined {
    const name = entryName(player);
    const { memory } = this.view;
    return memory && (memory.get(name) ?? { name, muted: false, volumes: [], positions: [] });
  }

  /**
   * Gives a stream the preference that suits where it is, through its entry, which the caller then writes back.
   * Returns false if that would change anything else.
   */
  #prefer(player: PlayerInfo, device: string | undefined, onDone: (changed: boolean) => void): boolean {
    const entry = this.#entryOf(player);
    const harmless = (other: PlayerInfo) =>
      other.muted === entry?.muted &&
      (other === player || (other.sink === player.sink && this.of(other.index).preferred === device));
    const others = this.view.players.values().filter((other) => entryName(other) === entry?.name);
    if (!entry || !others.every(harmless)) return false;
    this.connection.remember({ ...entry, device, volumes: [] }, ({ failure, stores = 0 }) => {
      // One store is ours, and a second the server's, for a preference that has changed.
      if (!failure) onDone(stores > 1);
    });
    return true;
  }

  /** Finds out whether the stream has a preference, just before a move overwrites it. */
  #probe(player: PlayerInfo, choice: Choice): boolean {
    const device = choice.sink === this.view.defaultSink ? undefined : choice.sink;
    const alone = this.view.players.values().every((other) =>
      other === player || entryName(other) !== entryName(player)
    );
    if (!alone || (device !== undefined && device !== choice.preferred)) return false;
    return this.#prefer(player, device, (changed) => {
      if (changed === (device !== undefined)) choice.preferred = undefined;
      choice.believed = device;
    });
  }

  /** The streams that `release` would mend, for whoever has to do that after a crash. */
  ledger(): [number, Choice][] {
    return [...this.#choices].filter(([, choice]) => isDisturbed(choice)).map(([id, choice]) => {
      const follows = choice.home === this.#plain.defaultSink && choice.home !== choice.preferred;
      return [id, follows ? { ...choice, home: SINK_NAME } : choice];
    });
  }

  /** Takes over another process's ledger, for the streams that are still where it left them. */
  adopt(ledger: readonly [number, Choice][]): void {
    for (const [id, choice] of ledger) if (this.#choices.get(id)?.sink === choice.sink) this.#choices.set(id, choice);
  }

  /**
   * Puts streams where they would be without us, with the preference that they would have. `leaves` tells the sinks
   * that are about to go. `standIn` makes a sink of some name, and gives a function that removes it again.
   */
  async release(
    leaves: (sink: string) => boolean,
    standIn: (name: string) => Promise<() => Promise<unknown>>,
  ): Promise<void> {
    const { view, connection } = this;
    const players = () =>
      [...view.players.values()].filter((player) => !isFixed(player))
        .map((player) => ({ player, choice: this.#choices.get(player.index)! }))
        .filter(({ choice: { sink } }) => sink !== undefined && (!isEffectsSink(sink) || leaves(sink)));
    await connection.sync();
    for (const { player, choice } of players()) {
      const home = this.#plain.sinks.find(({ name }) => name === choice.home)?.name ?? this.#plain.defaultSink;
      if (home !== undefined && home !== choice.sink && (isDisturbed(choice) || leaves(choice.sink!))) {
        this.move(player, home);
      }
    }
    await connection.sync();

    const forgetful = () => players().filter(({ choice }) => choice.preferred && choice.preferred !== choice.believed);
    for (const { player, choice } of forgetful().filter(({ choice }) => choice.preferred === choice.sink)) {
      const entry = this.#entryOf(player);
      if (this.#prefer(player, choice.sink, () => choice.believed = choice.sink)) connection.remember(entry!);
    }
    // A stream can only come to prefer a sink that exists. When that goes, the server takes it to the default.
    const waiting = () => forgetful().filter(({ choice }) => choice.sink === view.defaultSink);
    for (const name of new Set(waiting().map(({ choice }) => choice.preferred!))) {
      if (view.sinkNamed(name)) continue;
      const ids = waiting().filter(({ choice }) => choice.preferred === name).map(({ player }) => player.index);
      const remove = await standIn(name);
      await connection.sync();
      for (const { player, choice } of players()) {
        if (ids.includes(player.index) && choice.sink !== name) this.move(player, name);
      }
      await remove();
    }
    await connection.sync();
  }
}
