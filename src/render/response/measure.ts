/** The frequency response of settings that no daemon plays. */

import type { FrequencyResponse } from "../../native/probe.ts";
import { Processor } from "../../native/processor.ts";
import type { Settings } from "../../native/schema.ts";
import { applySettings } from "../../store/apply.ts";

export interface Measurement extends FrequencyResponse {
  /** Why an effect that is switched on does less than it should. */
  problems: string[];
}

export async function measureResponse(settings: Settings, rate = 48000, volumeDb = 0): Promise<Measurement> {
  using processor = new Processor();
  processor.setVolume(volumeDb);
  const problems = await applySettings(processor, settings);
  return { ...await processor.frequencyResponse({ rate }), problems };
}
