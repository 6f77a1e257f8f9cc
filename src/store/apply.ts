/** Makes settings heard. */

import { userFolder } from "./folders.ts";
import { resolvePath } from "./locate.ts";
import { cachedCorrection } from "./correction_cache.ts";
import { explainResponse } from "./responses.ts";
import { fileSettings } from "../model/preset.ts";
import type { Settings } from "../native/schema.ts";
import type { Processor } from "../native/processor.ts";

/**
 * Finds the files that `settings` name, reads them off the event loop, and commits everything as one change. Calls on
 * one processor take effect in their order. An effect whose file is unusable is bypassed; the result says why, for
 * those that are switched on. Paths may be spelled as clients send them: `folder` is what `$configpath` stands for, by
 * default the user's configuration folder.
 */
export async function applySettings(processor: Processor, settings: Settings, folder?: string): Promise<string[]> {
  const files = fileSettings().map((file) => ({
    ...file,
    path: settings[file.name] ? resolvePath(String(settings[file.name]), folder ?? userFolder()) : "",
  }));
  const needed = files.filter(({ enable }) => settings[enable]);
  const correctionPath = needed.find(({ format }) => format === "correction")?.path;
  const reading = correctionPath ? cachedCorrection(correctionPath) : undefined;
  const problems = await processor.commit(
    { ...settings, ...Object.fromEntries(files.map(({ name, path }) => [name, path])) },
    reading?.then(({ correction }) => correction),
  );

  const loaded = await reading;
  return needed.flatMap(({ name, path, format, optional, effectTitle }) => {
    if (!path) return optional ? [] : `the ${effectTitle.toLowerCase()} is on but has no file; set ${name}`;
    if (format === "correction") return loaded!.warnings.concat(problems[name] ?? []);
    return problems[name] ? explainResponse(path, problems[name], folder) : [];
  });
}
