import { useSignal } from "@preact/signals";
import { Download, FileUp, Pencil, Trash2 } from "lucide-preact";
import type { VNode } from "preact";
import { MAIN } from "../../../model/chains.ts";
import type { PresetEntry } from "../../../store/presets.ts";
import { Button, FileButton, SearchBox } from "../parts/controls.tsx";
import { dialog } from "../parts/dialogs.tsx";
import { DeleteDialog, importFiles, RenameDialog } from "../parts/preset_dialogs.tsx";
import { PresetList } from "../parts/preset_list.tsx";
import { ask } from "../state/connection.ts";
import { chain, chainId } from "../state/daemon.ts";
import { loadPreset } from "../state/editing.ts";
import { chainTitle } from "../state/names.ts";
import { notify, warnOf } from "../state/notices.ts";

async function exportPreset(name: string): Promise<void> {
  const { file, warnings } = await ask("exportPreset", name);
  notify("done", `Exported to ${file}`);
  warnOf(warnings);
}

function actionsFor({ name, source }: PresetEntry): VNode {
  return (
    <>
      {source === "user" && (
        <>
          <Button
            icon={Pencil}
            label={`Rename ${name}`}
            kind="quiet"
            onClick={() => dialog.value = <RenameDialog name={name} />}
          />
          <Button
            icon={Trash2}
            label={`Delete ${name}`}
            kind="quiet"
            onClick={() => dialog.value = <DeleteDialog name={name} />}
          />
        </>
      )}
      <Button icon={Download} label={`Export ${name}`} kind="quiet" onClick={() => exportPreset(name)} />
    </>
  );
}

export function PresetsView(): VNode {
  const query = useSignal("");
  return (
    <div class="sheet">
      <p class="lead">
        Choose one to hear it{chainId.value !== MAIN && ` on ${chainTitle(chain.value)}`}. To add your own, drop
        Viper4Linux or ViPER4Android presets, impulse responses or a whole zip anywhere on this window.
      </p>
      <div class="toolbar">
        <SearchBox label="Search presets" text={query.value} onInput={(text) => query.value = text} />
        <FileButton icon={FileUp} multiple onFiles={importFiles}>Import…</FileButton>
      </div>
      <PresetList query={query.value} current={chain.value.preset} onChoose={loadPreset} actions={actionsFor} />
    </div>
  );
}
