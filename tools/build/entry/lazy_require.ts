/**
 * The bundle's `require`. commander asks for five Node modules as it loads, and Deno's versions of them would double
 * the start-up time and add 11 MB to the daemon. To parse a command line it uses only three methods of an event emitter,
 * so those are given here, and any other module loads when it is first touched (to print help, for example).
 */

type Listener = (...args: unknown[]) => void;

class EventEmitter {
  #listeners = new Map<string, Listener[]>();

  on(event: string, listener: Listener): this {
    this.#listeners.set(event, [...this.#listeners.get(event) ?? [], listener]);
    return this;
  }

  emit(event: string, ...args: unknown[]): boolean {
    for (const listener of this.#listeners.get(event) ?? []) listener.apply(this, args);
    return this.#listeners.has(event);
  }

  listenerCount(event: string): number {
    return this.#listeners.get(event)?.length ?? 0;
  }
}

function lazyModule(name: string): object {
  // deno-lint-ignore no-process-global -- importing it is the very cost that is put off here
  const load = () => process.getBuiltinModule(name) as Record<PropertyKey, unknown>;
  return new Proxy({}, {
    get(_, key) {
      const value = load()[key];
      return typeof value === "function" ? value.bind(load()) : value;
    },
    set: (_, key, value) => Reflect.set(load(), key, value),
  });
}

export function createRequire(): (name: string) => object {
  return (name) => name === "node:events" ? { EventEmitter } : lazyModule(name);
}
