/** Reads a correction on a thread of its own. */

import { canLoadAgain } from "../base/self.ts";
import { type LoadedCorrection, readCorrection } from "./corrections.ts";

const NAME = "correction reader";

const scope = globalThis as unknown as Pick<Worker, "onmessage" | "postMessage"> & { name?: string };
if (scope.name === NAME) scope.onmessage = ({ data }) => scope.postMessage(readCorrection(data));

export async function readCorrectionInWorker(path: string): Promise<LoadedCorrection> {
  if (!canLoadAgain()) return readCorrection(path);
  const worker = new Worker(import.meta.url, { type: "module", name: NAME });
  try {
    return await new Promise((resolve, reject) => {
      worker.onmessage = ({ data }) => resolve(data);
      worker.onerror = (event) => {
        event.preventDefault();
        reject(new Error(`cannot read ${path}: ${event.message}`));
      };
      worker.postMessage(path);
    });
  } finally {
    worker.terminate();
  }
}
