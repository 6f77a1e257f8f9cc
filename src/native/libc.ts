/** The few calls of the C library that Deno has no API for: those on file descriptors. */

/** Returns a function that opens the C library, for these symbols, on first use. */
export function bindLibc<const Table extends Deno.ForeignLibraryInterface>(
  table: Table,
): () => Deno.DynamicLibrary<Table>["symbols"] {
  let library: Deno.DynamicLibrary<Table> | undefined;
  return () => (library ??= Deno.dlopen("libc.so.6", table)).symbols;
}

const libc = bindLibc({
  eventfd: { parameters: ["u32", "i32"], result: "i32" },
  eventfd_read: { parameters: ["i32", "buffer"], result: "i32" },
  eventfd_write: { parameters: ["i32", "u64"], result: "i32" },
  close: { parameters: ["i32"], result: "i32" },
  fcntl: { parameters: ["i32", "i32", "i32"], result: "i32" },
  poll: { parameters: ["buffer", "usize", "i32"], result: "i32", nonblocking: true },
});

const EFD_CLOEXEC = 0o2000000;
const EFD_NONBLOCK = 0o4000;
const POLLIN = 1;
const POLLOUT = 4;
const F_SETFD = 2;
const FD_CLOEXEC = 1;

/** Keeps from later children whatever this process was given besides its three standard streams. */
export function withholdDescriptors(): void {
  for (const { name } of Deno.readDirSync("/proc/self/fd")) {
    if (Number(name) > 2) libc().fcntl(Number(name), F_SETFD, FD_CLOEXEC);
  }
}

/** A descriptor that is readable from `signal` until `clear`. Native threads may write to `fd` too. */
export class EventFd implements Disposable {
  #fd = libc().eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);

  constructor() {
    if (this.#fd < 0) throw new Error("cannot create an eventfd: too many files are open");
  }

  get fd(): number {
    if (this.#fd < 0) throw new Error("the eventfd is closed");
    return this.#fd;
  }

  signal(): void {
    libc().eventfd_write(this.fd, 1n);
  }

  clear(): void {
    libc().eventfd_read(this.fd, new BigUint64Array(1));
  }

  [Symbol.dispose](): void {
    if (this.#fd >= 0) libc().close(this.#fd);
    this.#fd = -1;
  }
}

/**
 * Waits, on a thread of its own, until one of `readable` has data or has hung up, or one of `writable` has room.
 * Tells which of them, in that order, are ready: none, if a signal cut the wait short.
 */
export async function poll(readable: readonly number[], writable: readonly number[] = []): Promise<boolean[]> {
  // A `struct pollfd` is the descriptor, then the events wanted and the events found in 16 bits each.
  const entries = Int32Array.from([
    ...readable.flatMap((fd) => [fd, POLLIN]),
    ...writable.flatMap((fd) => [fd, POLLOUT]),
  ]);
  const count = entries.length / 2;
  await libc().poll(entries, BigInt(count), -1);
  return Array.from({ length: count }, (_, index) => entries[2 * index + 1] >>> 16 !== 0);
}

export interface Watch {
  /** Resolves once the descriptor is no longer used, and may be closed. Safe to repeat. */
  stop(): Promise<void>;
}

/** Calls `onReadable` whenever `fd` has data, which it must consume. Nothing wakes in between. */
export function watchReadable(fd: number, onReadable: () => void): Watch {
  const interrupt = new EventFd();
  let stopped = false;
  const finished = (async () => {
    try {
      while (!stopped) {
        const [ready] = await poll([fd, interrupt.fd]);
        if (ready && !stopped) onReadable();
      }
    } finally {
      stopped = true;
      interrupt[Symbol.dispose]();
    }
  })();
  return {
    stop(): Promise<void> {
      if (!stopped) interrupt.signal();
      stopped = true;
      return finished;
    },
  };
}
