/** What a page can ask for. The sound goes through the daemon; the user's folder is read as the commands read it. */

import { writeAtomically } from "../base/atomic.ts";
import { stateFolder, statOf } from "../base/paths.ts";
import { setStartsAtLogin, startsAtLogin } from "../client/login.ts";
import { BusError } from "../dbus/libdbus.ts";
import type { Playback } from "../model/places.ts";
import { LFE_HERTZ } from "../model/speakers.ts";
import type { Check } from "../model/status.ts";
import { makeFolder } from "../store/folders.ts";
import { PresetStore } from "../store/presets.ts";
import type { Editor } from "./editor.ts";
import { exportToDownloads } from "./downloads.ts";
import { headphoneActions } from "./headphones.ts";
import { type DaemonLink, isStopped } from "./link.ts";
import type { MicrophoneTrial } from "./microphone_trial.ts";
import type { Handlers, Places } from "./protocol.ts";
import { runSelf } from "./run_self.ts";
import type { Uploads } from "./uploads.ts";

const TONE_HERTZ = 660;
const TONE_FRAMES = 30_000;

async function schemaJson(link: DaemonLink): Promise<string> {
  try {
    return await link.extended<string>("GetSchema");
  } catch (cause) {
    if (isStopped(cause)) return "null";
    if (!BusError.is(cause, "UnknownMethod", "UnknownInterface", "UnknownObject")) throw cause;
    throw new Error("an older viperfxd, or the old Viper4Linux, is running in its place", { cause });
  }
}

async function placesOf(link: DaemonLink, store: PresetStore): Promise<Places> {
  const devicesBy = async (member: string) =>
    (await link.extended<[string, string, string, boolean][]>(member))
      .map(([name, description, port, isOutput]) => ({ name, description, port, isOutput }));
  const streamsBy = async (member: string) =>
    (await link.extended<[string[], string, Playback["through"], boolean][]>(member))
      .map(([names, device, through, paused]) => ({ names, device, through, paused }));
  const [devices, playbacks, microphones, recordings, excluded] = await Promise.all([
    devicesBy("ListDevices"),
    streamsBy("ListPlaybacks"),
    devicesBy("ListMicrophones"),
    streamsBy("ListRecordings"),
    link.extended<string[]>("GetExcludedApplications"),
  ]);
  return { devices, playbacks, microphones, recordings, excluded, bindings: store.bindings() };
}

export function actionsFor(link: DaemonLink, editor: Editor, trial: MicrophoneTrial, uploads: Uploads): Handlers {
  const store = new PresetStore();
  const visitFile = `${stateFolder()}/panel-visited`;
  return {
    isFirstVisit: () => !statOf(visitFile),
    noteVisit(): void {
      makeFolder(stateFolder());
      writeAtomically(visitFile, "");
    },
    schema: async () => JSON.parse(await schemaJson(link)),
    startDaemon: async () => void await runSelf(["restart"]),
    startsAtLogin: () => startsAtLogin(link.connection),
    setStartsAtLogin: (wanted) => setStartsAtLogin(link.connection, wanted),
    async checks(): Promise<Check[]> {
      return JSON.parse(await runSelf(["doctor", "--json"], { mayFail: true }));
    },

    chains: () => link.chains(),
    status: (chain) => link.status(chain),
    settings: (chain) => link.settings(chain),
    response: (chain) => link.response(chain),
    frame: (chain) => editor.frame(chain),
    change: (chain, changes, isStep) => editor.change(chain, changes, isStep),
    compare: (chain) => editor.compare(chain),
    endComparison: () => editor.settled(() => {}),
    playSpeaker: (speaker) =>
      editor.settled(() =>
        link.extended("PlaySpeakerTone", "suu", speaker, speaker === "LFE" ? LFE_HERTZ : TONE_HERTZ, TONE_FRAMES)
      ),

    presets: () => store.list(),
    loadPreset: (chain, name) => editor.settled(() => link.onChain<string[]>(chain, "LoadPreset", "s", name)),
    savePreset: (chain, name) => editor.settled(() => link.onChain(chain, "SavePreset", "s", name)),
    renamePreset: (name, to) => editor.settled(() => link.extended("RenamePreset", "ss", name, to)),
    deletePreset: (name) => editor.settled(() => link.extended("DeletePreset", "s", name)),
    exportPreset: (name) => exportToDownloads(store, name),
    importUploads: (batch) => uploads.import(batch),
    keepUpload: (batch, parameter) => uploads.keep(batch, parameter, store.configFolder),

    places: () => placesOf(link, store),
    bind: ({ application, microphone, device, port = "" }, preset) =>
      editor.settled(() => {
        if (preset === null && application !== undefined) return link.extended("UnbindApplication", "s", application);
        if (preset === null && microphone !== undefined) return link.extended("UnbindMicrophone", "s", microphone);
        if (preset === null) return link.extended("UnbindPreset", "ss", device, port);
        if (application !== undefined) return link.extended("BindApplication", "ss", preset, application);
        if (microphone !== undefined) return link.extended("BindMicrophone", "ss", preset, microphone);
        return link.extended("BindPreset", "sss", preset, device, port);
      }),
    setExcluded: (applications) => link.extended("SetExcludedApplications", "as", applications),

    setMicrophone: (on) => link.extended("SetMicrophoneEnabled", "b", on),
    startMicrophoneTrial: () => trial.start(),
    nextMicrophoneStep: () => trial.nextStep(),
    stopMicrophoneTrial: () => trial.stop(),

    ...headphoneActions(store.configFolder),
  };
}
