import { Client } from "../daemon/client.ts";
import { printJson, printLines } from "./output.ts";

/** The daemon checks the names, so that this command need not load the engine's library for its table. */
export async function get(names: readonly string[], { json }: { json?: boolean }): Promise<void> {
  await using client = new Client();
  const settings = client.settings(names);
  if (json) printJson(settings);
  else printLines(Object.entries(settings).map(([name, value]) => `${name}=${value}`));
}
