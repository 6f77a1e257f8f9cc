/** Makes settings heard. */

import { userFolder } from "./folders.ts";
import { resolvePath } from "./locate.ts";
import { cachedCorrection } from "./correction_cache.ts";
import { explainResponse } from "./responses.ts";
import type { Settings } from "../native/schema.ts";
import type { Processor } from "../native/processor.ts";

/**
 * Finds the files that `settings` name, reads them off the event loop, and commits everything as one change. Calls on
 * one processor take effect in their order. An effect whose file is unusable is bypassed; the result says why, for
 * those that are switched on. Paths may be spelled as clients send them: `folder` is what `$configpath` stands for, by
 * default the user's configuration folder.
 */
export async function applySettings(processor: Processor, settings: Settings, folder?: string): Promise<string[]> {
  const pathOf = (name: string): string =>
    settings[name] ? resolvePath(String(settings[name]), folder ?? userFolder()) : "";
  const [impulsePath, correctionPath] = [pathOf("conv_ir_path"), settings.ddc_enable ? pathOf("ddc_path") : ""];
  const reading = correctionPath ? cachedCorrection(correctionPath) : undefined;
  const problem = await processor.commitAsync(
    { ...settings, conv_ir_path: impulsePath },
    reading?.then(({ correction }) => correction),
  );

  const problems: string[] = [];
  if (settings.conv_enable && !impulsePath) problems.push("the convolver is on but has no file; set conv_ir_path");
  if (settings.conv_enable && problem) problems.push(explainResponse(impulsePath, problem, folder));
  if (settings.ddc_enable && !reading) problems.push("the headphone correction is on but has no file; set ddc_path");
  return [...problems, ...(await reading)?.warnings ?? []];
}
