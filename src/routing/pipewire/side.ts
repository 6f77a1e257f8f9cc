/** Playing or recording on PipeWire: its view of the graph, its nodes, and the targets of its streams. */

import type { PipewireEvent } from "../../native/pipewire.ts";
import { isEffectsSink } from "../names.ts";
import type { Graph, Plan } from "../policy.ts";
import type { ServerState, Side } from "../server.ts";
import { type Entry, type MetadataName, PipewireGraph } from "./graph.ts";
import { Guard } from "./guard.ts";
import { Memory, readStateFile } from "./memory.ts";
import type { OutputsHost } from "./outputs.ts";
import { PipewirePaths } from "./paths.ts";
import type { StandIns } from "./stand_ins.ts";
import { Steering } from "./steering.ts";
import { PROFILE_SWITCH_MS, Survey } from "./survey.ts";
import { PipewireTargets } from "./targets.ts";

const JSON_TYPE = "Spa:String:JSON";
const YOUNG_MS = 1000;

export interface SideHost extends Omit<OutputsHost, "graph" | "later"> {
  standIns: StandIns;
  /** Without an action, calls `changed`. */
  later(ms: number, action?: () => void): void;
}

export class PipewireSide implements Side {
  readonly #graph: PipewireGraph;
  readonly #targets: PipewireTargets;
  readonly #survey: Survey;
  readonly #paths: PipewirePaths;
  readonly #steering: Steering;
  readonly #guard = new Guard();
  readonly #removed = new WeakSet<Entry>();
  /** The players that were in our sinks while we were giving them back. */
  readonly #leaving = new Set<number>();
  #plan?: Plan;
  /** The user's last choice of device that was not one of our sinks. */
  #chosen?: string;

  constructor(private readonly host: SideHost, recording: boolean) {
    const graph = this.#graph = new PipewireGraph(recording);
    const memory = new Memory(() => readStateFile(graph.metadata("filters") ? "stream-properties" : "restore-stream"));
    this.#targets = new PipewireTargets(graph, memory, {
      write: (subject, key, value) =>
        this.#write("default", subject, key, value, /^-?\d+$/.test(value ?? "") ? "Spa:Id" : "Spa:String"),
      standIn: (name) => host.standIns.idOf(name),
      later: host.later,
    });
    this.#survey = new Survey(graph, this.#targets);
    this.#paths = new PipewirePaths({ ...host, graph }, this.#survey);
    const writeFilter = (node: number, key: string, value: string) =>
      this.#write("filters", node, key, value, JSON_TYPE);
    this.#steering = new Steering(graph, this.#survey, this.#targets, writeFilter);
  }

  /** Of the session manager's metadata, if there is one. */
  get metadataId(): number | undefined {
    return this.#graph.metadata()?.id;
  }

  /** Returns whether the ports of a sink have changed. */
  receive(event: PipewireEvent): boolean {
    const graph = this.#graph;
    const removed = event.event === "removed" ? graph.get(event.id) : undefined;
    if (removed && this.#survey.awaitReturn(removed)) this.host.later(PROFILE_SWITCH_MS);
    this.#targets.observe(event);
    graph.apply(event);
    const added = event.event === "added" ? graph.get(event.id) : undefined;
    if (added?.kind === "sink" && this.#plan) this.#markYoung(added);
    if (event.event === "metadata" && !isEffectsSink(graph.sinkIn(graph.chosenKey))) {
      this.#chosen = graph.sinkIn(graph.chosenKey);
    }
    const { kind, props } = added ?? removed ?? {};
    return kind === "port" && graph.get(Number(props?.["node.id"]))?.kind === "sink";
  }

  #markYoung(sink: Entry): void {
    sink.young = true;
    this.host.later(YOUNG_MS, () => {
      sink.young = false;
      this.host.changed();
    });
  }

  /** See `PipewireTargets.forgetEchoes`. */
  forgetEchoes(): () => void {
    return this.#targets.forgetEchoes();
  }

  graph(): Graph {
    return this.#survey.summary();
  }

  state(): ServerState {
    const output = this.#plan?.output;
    const managed = this.#graph.metadata() !== undefined;
    const reached = !output || output.exclusive || this.#paths.sinks.some(({ purpose, leadsTo }) =>
      // A source is linked anew for each recording.
      this.#graph.recording ? purpose.device?.name === output.name : !purpose.device && leadsTo === output.name
    );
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
      if (!this.#removed.has(branch)) this.host.connection.remove(branch.id);
      this.#removed.add(branch);
    }
    this.#paths.follow(plan);
    this.#steering.follow(plan, this.#paths.sinks);
    this.#guard.set(this.#targets.undos()).catch(this.host.fail);
  }

  #restoreDefault(name: string): void {
    const [key, value] = [this.#graph.chosenKey, JSON.stringify({ name })];
    this.#write("default", 0, key, value, JSON_TYPE);
    this.#graph.apply({ event: "metadata", id: this.metadataId!, subject: 0, key, value });
  }

  #write(name: MetadataName, subject: number, key: string | undefined, value: string | undefined, type: string): void {
    const metadata = this.#graph.metadata(name);
    if (metadata) this.host.connection.setMetadata(metadata.id, subject, key, value, value && type);
  }

  wake(): void {
    this.#paths.wake();
  }

  /** Sends every player to where it would be without us. Returns whether all of them have arrived. */
  giveBack(): boolean {
    const graph = this.#graph;
    if (!this.#plan || !graph.metadata()) return true;
    const movable = this.graph().players.filter(({ untouchable }) => !untouchable);
    for (const { id, inside } of movable) if (inside) this.#leaving.add(id);
    this.#steering.release(movable.map(({ id }) => graph.get(id)!), this.#paths.sinks);
    const isUnderWay = (id: number) => this.#leaving.has(id) && graph.peers(graph.get(id)!).length === 0;
    return this.#targets.restored && !movable.some(({ id, inside }) => inside || isUnderWay(id));
  }

  removeNodes(): void {
    this.#paths[Symbol.dispose]();
  }

  dismissGuard(): Promise<void> {
    return this.#guard.set([]);
  }
}
