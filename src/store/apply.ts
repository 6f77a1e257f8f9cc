/** Makes settings heard. */

import { userFolder } from "./folders.ts";
import { resolvePath } from "./locate.ts";
import { readCorrection } from "./corrections.ts";
import { messageOf } from "../base/errors.ts";
import type { Settings } from "../native/schema.ts";
import type { Correction, Processor } from "../native/processor.ts";

/**
 * Finds the files that `settings` name, reads the correction, and commits everything as one change. A stage whose file
 * is unusable becomes a wire; the result says why, for the stages that are switched on. Paths may be spelled as
 * clients send them: `folder` is what `$configpath` stands for, by default the user's configuration folder.
 */
export function applySettings(processor: Processor, settings: Settings, folder?: string): string[] {
  const pathOf = (name: string): string =>
    settings[name] ? resolvePath(String(settings[name]), folder ?? userFolder()) : "";
  const problems: string[] = [];

  processor.stageCorrection(settings.ddc_enable ? loadCorrection(pathOf("ddc_path"), problems) : undefined);
  const responsePath = pathOf("conv_ir_path");
  processor.commit({ ...settings, conv_ir_path: responsePath });

  if (settings.conv_enable) {
    const problem = responsePath
      ? processor.responseProblem()
      : "the convolver is on but has no file; set conv_ir_path";
    if (problem) problems.unshift(problem);
  }
  return problems;
}

function loadCorrection(path: string, problems: string[]): Correction | undefined {
  try {
    if (!path) throw new Error("the headphone correction is on but has no file; set ddc_path");
    const { correction, warnings } = readCorrection(path);
    problems.push(...warnings);
    return correction;
  } catch (error) {
    problems.push(messageOf(error));
    return undefined;
  }
}
