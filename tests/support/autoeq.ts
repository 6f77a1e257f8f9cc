/** A small catalogue of made-up headphones, laid out as AutoEq's, and a web server on the loopback address. */

/** Each is a peak of so many decibels at 1 kHz, so that the sound tells which one is in use. */
const PROFILES = [
  ["Acme WH-10 (ANC #1, 50%)", "Bo", "", -1],
  ["Acme WH-10", "Bo", "", -3],
  ["Acme WH-10", "crinacle", "Rig & Co 711", -6],
  ["Acme WF-10", "Bo", "", -9],
] as const;

/** Files by their path from the catalogue's root. */
export function catalogueFiles(): Record<string, string> {
  const files: Record<string, string> = { "INDEX.md": "# Index\n\n" };
  for (const [name, source, rig, gainDb] of PROFILES) {
    const steps = [source, `${rig} over-ear`.trim(), name];
    files["INDEX.md"] += `- [${name}](./${steps.map(encodeURIComponent).join("/")}) by ${source}${
      rig && ` on ${rig}`
    }\n`;
    files[`${steps.join("/")}/${name} ParametricEQ.txt`] =
      `Preamp: 0 dB\nFilter 1: ON PK Fc 1000 Hz Gain ${gainDb} dB Q 1\n`;
  }
  return files;
}

export class WebServer implements AsyncDisposable {
  /** The decoded path of each request so far. */
  readonly requests: string[] = [];
  /** Answers in place of the files, unless it returns nothing. */
  answer?: (path: string) => Response | undefined;
  readonly url: string;
  readonly #stop = new AbortController();
  readonly #server: Deno.HttpServer<Deno.NetAddr>;

  constructor(readonly files = catalogueFiles()) {
    this.#server = Deno.serve(
      { hostname: "127.0.0.1", port: 0, signal: this.#stop.signal, onListen() {} },
      (request) => {
        const path = decodeURIComponent(new URL(request.url).pathname.slice(1));
        this.requests.push(path);
        return this.answer?.(path) ?? new Response(files[path] ?? "Not Found", { status: path in files ? 200 : 404 });
      },
    );
    this.url = `http://127.0.0.1:${this.#server.addr.port}`;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#stop.abort();
    await this.#server.finished;
  }
}
