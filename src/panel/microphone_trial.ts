/** One page's run of `viperfxd mic test`. It ends with the page, so the microphone is never left open. */

import { messageIn, selfWith } from "./run_self.ts";

export class MicrophoneTrial {
  #run?: { steps: AsyncGenerator<string, null>; stop: AbortController };

  start(): void {
    this.stop();
    const stop = new AbortController();
    const child = selfWith(["mic", "test"], { stdout: "piped", stderr: "piped", signal: stop.signal }).spawn();
    this.#run = { steps: stepsOf(child, stop.signal), stop };
  }

  /** Resolves when the next step begins, and to null at the end. */
  async nextStep(): Promise<string | null> {
    return (await this.#run?.steps.next())?.value ?? null;
  }

  stop(): void {
    this.#run?.stop.abort();
    this.#run = undefined;
  }
}

async function* stepsOf(child: Deno.ChildProcess, stopped: AbortSignal): AsyncGenerator<string, null> {
  const errors = new Response(child.stderr).text();
  // Lines are short and each is written at once, so none is ever cut.
  for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) yield* text.trim().split("\n");
  if ((await child.status).success || stopped.aborted) return null;
  throw new Error(messageIn(await errors) || "the test was interrupted; start it again");
}
