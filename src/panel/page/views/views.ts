/** The views, in the order of the navigation. A new one is a file beside this and a line here. */

import { Activity, AudioLines, Headphones, Library, type LucideIcon, Mic, MonitorSpeaker, Orbit } from "lucide-preact";
import type { FunctionComponent } from "preact";
import { chains } from "../state/daemon.ts";
import { DevicesView } from "./devices.tsx";
import { HeadphonesView } from "./headphones.tsx";
import { MicrophoneView } from "./microphone.tsx";
import { PresetsView } from "./presets.tsx";
import { SoundView } from "./sound.tsx";
import { StatusView } from "./status.tsx";
import { SurroundView } from "./surround.tsx";

export interface View {
  readonly id: string;
  readonly title: string;
  readonly icon: LucideIcon;
  readonly content: FunctionComponent;
  /** How many things in it need the user. */
  problems?(): number;
}

export const VIEWS: readonly View[] = [
  { id: "sound", title: "Sound", icon: AudioLines, content: SoundView },
  { id: "presets", title: "Presets", icon: Library, content: PresetsView },
  { id: "headphones", title: "Headphones", icon: Headphones, content: HeadphonesView },
  { id: "surround", title: "Surround", icon: Orbit, content: SurroundView },
  { id: "microphone", title: "Microphone", icon: Mic, content: MicrophoneView },
  { id: "devices", title: "Devices", icon: MonitorSpeaker, content: DevicesView },
  {
    id: "status",
    title: "Status",
    icon: Activity,
    content: StatusView,
    problems: () => chains.value.flatMap(({ problems }) => problems).length,
  },
];
