/** me.noahbliss.ViperFx, as Viper4Linux's clients know it. Nothing may be added: the Qt client saves what it finds. */

import type { Interface } from "../dbus/interface.ts";
import { messageOf } from "../base/errors.ts";
import { elementCaps, gstVersion } from "../native/gstreamer.ts";
import { VERSION } from "../base/version.ts";
import type { Chain } from "./chain.ts";
import type { Daemon } from "./daemon.ts";
import { ALL_GROUPS } from "../model/groups.ts";
import { CLASSIC_INTERFACE } from "../dbus/names.ts";
import { parameterProperties } from "./parameter_properties.ts";

const COMMIT = { done: 0, engineFailed: 1, badMask: 3 };

/** The version of the original core that we are compatible with, 2.5.0.4. */
const CORE_VERSION = 0x2050004;
const UNKNOWN_ID = -99;

const DRIVER_STATUS: Record<number, (chain: Chain) => number | boolean> = {
  0x8001: () => CORE_VERSION,
  0x8002: () => Deno.build.arch === "aarch64", // NEON, which every such processor has.
  0x8003: ({ controls }) => controls.committed.fx_enable === true,
  0x8004: ({ sound }) => sound.processor.status().streams > 0,
  0x8005: ({ controls }) => controls.committed.speaker_mode ? 2 : 1,
  0x8006: ({ sound }) => sound.processor.status().rate,
  0x8007: ({ sound }) => sound.processor.status().impulseHash,
};

export function classicInterface(daemon: Daemon): Interface {
  async function commit(mask: number): Promise<number> {
    if (mask > ALL_GROUPS) return COMMIT.badMask;
    try {
      await daemon.main.commit(mask);
      return COMMIT.done;
    } catch (error) {
      daemon.log(messageOf(error));
      return COMMIT.engineFailed;
    }
  }

  return {
    name: CLASSIC_INTERFACE,
    ...parameterProperties(daemon.main.controls, { extended: false }),
    methods: {
      CommitProperties: { gives: { result: "u" }, run: () => commit(ALL_GROUPS) },
      CommitPropertyGroups: { takes: { mask: "u" }, gives: { result: "u" }, run: commit },
      GetAllowedCapabilities: { gives: { caps: "s" }, run: elementCaps },
      GetGstVersion: { gives: { version: "s" }, run: gstVersion },
      GetVersion: { gives: { version: "s" }, run: () => VERSION },
      GetPackageName: { gives: { name: "s" }, run: () => "viperfx-plugin" },
      GetDriverStatus: {
        takes: { id: "u" },
        gives: { status: "i" },
        run: (id: number) => Number(DRIVER_STATUS[id]?.(daemon.main) ?? UNKNOWN_ID),
      },
      PlayTestTone: {
        takes: { hertz: "u", frames: "u" },
        gives: { result: "u" },
        run(hertz: number, frames: number): number {
          daemon.playTone(hertz, frames);
          return 0;
        },
      },
    },
    signals: { PropertiesCommitted: { mask: "u" } },
  };
}
