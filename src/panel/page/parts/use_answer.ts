import { useEffect, useState } from "preact/hooks";
import { messageOf } from "../../../base/errors.ts";

export interface Answer<T> {
  /** The last one stays while the next is awaited. */
  value?: T;
  error?: string;
  isPending: boolean;
}

/** Asks again whenever one of `inputs` changes, and ignores the answers to earlier questions. */
export function useAnswer<T>(question: () => Promise<T> | T, inputs: readonly unknown[], delayMs = 0): Answer<T> {
  const [answer, setAnswer] = useState<Answer<T>>({ isPending: true });
  useEffect(() => {
    let isWanted = true;
    setAnswer(({ value }) => ({ value, isPending: true }));
    const timer = setTimeout(async () => {
      const next = await (async () => ({ value: await question() }))().catch((error) => ({ error: messageOf(error) }));
      if (isWanted) setAnswer({ ...next, isPending: false });
    }, delayMs);
    return () => {
      isWanted = false;
      clearTimeout(timer);
    };
  }, inputs);
  return answer;
}
