/** A progress bar on standard error, if that is a terminal. */

const REDRAW_MS = 100;
const MAX_BAR_CELLS = 30;
const CLEAR_LINE = "\r\x1b[K";

export class ProgressBar implements Disposable {
  readonly #timer?: ReturnType<typeof setInterval>;
  readonly #startedMs = performance.now();
  #shown = false;

  /** `read` gives the files that are done; one under way counts in part. */
  constructor(files: number, read: () => number) {
    if (!Deno.stderr.isTerminal() || Deno.env.get("TERM") === "dumb") return;
    this.#timer = setInterval(() => this.#draw(read(), files), REDRAW_MS);
  }

  /** Makes room for a line of text. The bar comes back by itself. */
  clear(): void {
    if (this.#shown) write(CLEAR_LINE);
    this.#shown = false;
  }

  [Symbol.dispose](): void {
    clearInterval(this.#timer);
    this.clear();
  }

  #draw(done: number, files: number): void {
    const share = done / files;
    const secondsLeft = (performance.now() - this.#startedMs) / 1000 * (1 - share) / share;
    const text = [
      `${Math.floor(100 * share)}%`.padStart(4),
      ...files > 1 ? [`of ${files} files`] : [],
      ...share > 0 ? [`(${Math.ceil(secondsLeft)} s left)`] : [],
    ].join(" ");
    const cells = Math.max(0, Math.min(MAX_BAR_CELLS, (Deno.consoleSize().columns || 80) - text.length - 2));
    write(`${CLEAR_LINE}${"█".repeat(Math.round(share * cells)).padEnd(cells, "░")} ${text}`);
    this.#shown = true;
  }
}

function write(text: string): void {
  Deno.stderr.writeSync(new TextEncoder().encode(text));
}
