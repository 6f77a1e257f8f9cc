/** Routing on PipeWire. */

import { PipewireConnection, type PipewireEvent } from "../../native/pipewire.ts";
import { type Graph, isEffectsSink, type Plan } from "../policy.ts";
import { type ServerState, SoundServer } from "../server.ts";
import { type Entry, type MetadataName, PipewireGraph } from "./graph.ts";
import { Guard } from "./guard.ts";
import { Memory, readStateFile } from "./memory.ts";
import { LEAVE_MS, PipewirePaths } from "./paths.ts";
import { StandIns } from "./stand_ins.ts";
import { Steering } from "./steering.ts";
import { CHOSEN_DEFAULT, PROFILE_SWITCH_MS, Survey } from "./survey.ts";
import { PipewireTargets } from "./targets.ts";

const JSON_TYPE = "Spa:String:JSON";
const REREAD_MS = 400;
const YOUNG_MS = 1000;

export class PipewireServer extends SoundServer {
  readonly name = "pipewire";
  readonly #graph = new PipewireGraph();
  readonly #connection = new PipewireConnection((events) => this.#receive(events));
  readonly #standIns = new StandIns(this.#connection);
  readonly #guard = new Guard();
  readonly #targets = new PipewireTargets(
    this.#graph,
    new Memory(() => readStateFile(this.#graph.metadata("filters") ? "stream-properties" : "restore-stream")),
    {
      write: (subject, key, value) =>
        this.#write("default", subject, key, value, /^-?\d+$/.test(value ?? "") ? "Spa:Id" : "Spa:String"),
      standIn: (name) => this.#standIns.idOf(name),
      later: (ms) => this.#later(ms),
    },
  );
  readonly #survey = new Survey(this.#graph, this.#targets);
  readonly #paths = new PipewirePaths({
    graph: this.#graph,
    connection: this.#connection,
    changed: () => this.#changed(),
    fail: (reason) => this.fail(reason),
    later: (ms) => this.#later(ms),
  }, this.#survey);
  readonly #steering = new Steering(
    this.#graph,
    this.#survey,
    this.#targets,
    (node, key, value) => this.#write("filters", node, key, value, JSON_TYPE),
  );
  readonly #syncs = new Map<number, () => void>();
  readonly #timers = new Set<ReturnType<typeof setTimeout>>();
  readonly #removed = new WeakSet<Entry>();
  #plan?: Plan;
  /** The user's last choice of output that was not one of our sinks. */
  #chosen?: string;
  /** The token of the sync after which the sinks' ports are complete. */
  #portsToken?: number;
  #reread: "no" | "soon" | "twice" = "no";

  #receive(events: readonly PipewireEvent[]): void {
    const graph = this.#graph;
    let portsChanged = false;
    for (const event of events) {
      const removed = event.event === "removed" ? graph.get(event.id) : undefined;
      // The next session manager sets up our nodes again, and if they are linked by then, they stay silent.
      if (removed && removed === graph.metadata()) this.fail(new Error("PipeWire's session manager has gone away"));
      if (removed && this.#survey.awaitReturn(removed)) this.#later(PROFILE_SWITCH_MS);
      const { kind, props } = event.event === "added" ? event : removed ?? {};
      portsChanged ||= kind === "port" && graph.get(Number(props?.["node.id"]))?.kind === "sink";
      if (kind === "client" && !removed) this.#rereadSoon();
      this.#targets.observe(event);
      graph.apply(event);
      if (event.event === "added" && kind === "sink" && this.#plan) this.#markYoung(graph.get(event.id)!);
      if (event.event === "metadata" && !isEffectsSink(graph.sinkIn(CHOSEN_DEFAULT))) {
        this.#chosen = graph.sinkIn(CHOSEN_DEFAULT);
      }
      if (event.event === "done") this.#syncs.get(event.token)?.();
      if (event.event === "done" && event.token === this.#portsToken) this.#portsToken = undefined;
      if (event.event === "lost") this.lose("PipeWire has gone away");
    }
    // A sink's ports come and go one by one.
    if (portsChanged) this.#portsToken = this.#connection.sync();
    this.#changed();
  }

  #markYoung(sink: Entry): void {
    sink.young = true;
    this.#later(YOUNG_MS, () => {
      sink.young = false;
      this.#changed();
    });
  }

  #changed(): void {
    if (this.#portsToken === undefined) this.onChange();
  }

  #later(ms: number, action = () => this.#changed()): void {
    const timer = setTimeout(() => {
      this.#timers.delete(timer);
      action();
    }, ms + 1);
    this.#timers.add(timer);
  }

  /**
   * While a new client is being sent the metadata, the server tells no one else of changes to it. That moment is short,
   * but it is just when a player starts, or a tool picks another output.
   */
  #rereadSoon(): void {
    if (this.#reread !== "no") return void (this.#reread = "twice");
    this.#reread = "soon";
    this.#later(REREAD_MS, () => {
      const again = this.#reread === "twice";
      this.#reread = "no";
      if (again) this.#rereadSoon();
      const metadata = this.#graph.metadata();
      if (!metadata) return;
      const onRead = this.#targets.forgetEchoes();
      this.#connection.rereadMetadata(metadata.id);
      this.#afterSync(onRead);
    });
  }

  #afterSync(action: () => void): void {
    const token = this.#connection.sync();
    this.#syncs.set(token, () => {
      this.#syncs.delete(token);
      action();
    });
  }

  #sync(): Promise<void> {
    return this.answered(new Promise<void>((resolve) => this.#afterSync(resolve)));
  }

  async connected(): Promise<void> {
    await this.#sync(); // The objects.
    await this.#sync(); // What we asked each of them.
    await this.#sync(); // The cards' ports, which we asked for in turn.
  }

  describe(): string {
    return "PipeWire";
  }

  graph(): Graph {
    return this.#survey.summary();
  }

  state(): ServerState {
    const output = this.#plan?.output;
    const managed = this.#graph.metadata() !== undefined;
    const reached = !output || output.exclusive ||
      this.#paths.sinks.some(({ purpose, leadsTo }) => !purpose.device && leadsTo === output.name);
    return {
      ready: managed && reached,
      playing: this.#paths.playingOn(output),
      addedLatencyMs: 0,
      dropouts: this.#paths.dropouts,
      problems: managed ? this.#paths.problems() : ["PipeWire has no session manager: start WirePlumber"],
    };
  }

  follow(plan: Plan): void {
    this.#plan = plan;
    if (plan.restoreDefault) this.#restoreDefault(this.#chosen ?? plan.chosen!.name);
    for (const branch of this.#survey.surplusBranches()) {
      if (!this.#removed.has(branch)) this.#connection.remove(branch.id);
      this.#removed.add(branch);
    }
    this.#paths.follow(plan);
    this.#steering.follow(plan, this.#paths.sinks);
    this.#guard.set(this.#targets.undos()).catch((error) => this.fail(error));
  }

  #restoreDefault(name: string): void {
    const value = JSON.stringify({ name });
    this.#write("default", 0, CHOSEN_DEFAULT, value, JSON_TYPE);
    this.#graph.apply({ event: "metadata", id: this.#graph.metadata()!.id, subject: 0, key: CHOSEN_DEFAULT, value });
  }

  #write(name: MetadataName, subject: number, key: string | undefined, value: string | undefined, type: string): void {
    const metadata = this.#graph.metadata(name);
    if (metadata) this.#connection.setMetadata(metadata.id, subject, key, value, value && type);
  }

  wake(): void {
    this.#paths.wake();
    this.#changed();
  }

  committed(): void {
    this.#changed();
  }

  /** Resolves when players have left our sinks. WirePlumber pauses those that are on a sink when it goes. */
  async #giveBack(): Promise<void> {
    const { promise, resolve } = Promise.withResolvers<void>();
    this.#later(LEAVE_MS, resolve);
    const leaving = new Set<number>();
    const isUnlinked = (id: number) => this.#graph.peers(this.#graph.get(id)!).length === 0;
    this.onChange = () => {
      const movable = this.graph().players.filter(({ untouchable }) => !untouchable);
      for (const { id, inside } of movable) if (inside) leaving.add(id);
      this.#steering.release(movable.map(({ id }) => this.#graph.get(id)!), this.#paths.sinks);
      if (this.#targets.restored && !movable.some(({ id, inside }) => inside || (leaving.has(id) && isUnlinked(id)))) {
        resolve();
      }
    };
    this.onChange();
    await this.answered(promise).finally(() => this.onChange = () => {});
  }

  async close(): Promise<void> {
    // Without a server there is nothing left to give back or to remove.
    if (this.#plan && this.#graph.metadata()) await this.#giveBack().catch(() => {});
    this.#paths[Symbol.dispose]();
    await this.#sync().catch(() => {});
    this.#standIns[Symbol.dispose]();
    await this.#guard.set([]);
    await this.#connection.close();
    for (const timer of this.#timers) clearTimeout(timer);
  }
}
