/**
 * Measures stalls of the machine, with no help from the product or a sound server: on each core a thread sleeps for a
 * millisecond at a time, and notes how late it wakes.
 */

const MOST_CORES = 8;

// The words that the threads share.
const STOP = 0, LONGEST_US = 1;

const PROBE = `onmessage = ({ data: { core, words } }) => {
  const libc = Deno.dlopen("libc.so.6", { sched_setaffinity: { parameters: ["i32", "usize", "buffer"], result: "i32" } });
  const mask = new Uint8Array(128);
  mask[core >> 3] = 1 << (core & 7);
  libc.symbols.sched_setaffinity(0, 128n, mask);
  libc.close();
  postMessage("watching");
  for (let before = performance.now(), stopped = false; !stopped;) {
    stopped = Atomics.wait(words, ${STOP}, 0, 1) !== "timed-out";
    const now = performance.now();
    words[${LONGEST_US}] = Math.max(words[${LONGEST_US}], 1000 * (now - before - 1));
    before = now;
  }
  postMessage("done");
}`;

function allowedCores(): number[] {
  const [, list] = Deno.readTextFileSync("/proc/self/status").match(/Cpus_allowed_list:\s*(\S+)/)!;
  return list.split(",").flatMap((range) => {
    const [first, last = first] = range.split("-").map(Number);
    return Array.from({ length: last - first + 1 }, (_, index) => first + index);
  });
}

/** Starts to watch. The function that it gives ends the watch, and tells the longest stall in milliseconds. */
export async function watchStalls(): Promise<() => Promise<number>> {
  const stops = await Promise.all(
    allowedCores().slice(0, MOST_CORES).map(async (core) => {
      const worker = new Worker(`data:text/javascript,${encodeURIComponent(PROBE)}`, { type: "module" });
      const answer = () => new Promise((resolve) => worker.onmessage = resolve);
      const words = new Int32Array(new SharedArrayBuffer(8));
      worker.postMessage({ core, words });
      await answer();
      return async () => {
        Atomics.store(words, STOP, 1);
        await answer();
        worker.terminate();
        return Atomics.load(words, LONGEST_US) / 1000;
      };
    }),
  );
  return async () => Math.max(...await Promise.all(stops.map((stop) => stop())));
}
