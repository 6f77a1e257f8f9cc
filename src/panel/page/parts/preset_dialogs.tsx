/** Saving, renaming, deleting, choosing and importing presets. */

import { useSignal } from "@preact/signals";
import type { ComponentChildren, VNode } from "preact";
import type { ImportReport } from "../../../store/import.ts";
import { ask, upload } from "../state/connection.ts";
import { chain, chainId, places, presets, refresh } from "../state/daemon.ts";
import { loadPreset, settled } from "../state/editing.ts";
import { counted, deviceTitle } from "../state/names.ts";
import { notify } from "../state/notices.ts";
import { Button, SearchBox } from "./controls.tsx";
import { closeDialog, Dialog, dialog } from "./dialogs.tsx";
import { Callout, Sentence } from "./messages.tsx";
import { PresetList } from "./preset_list.tsx";

const MAX_LISTED = 100;

function NameField({ name, onInput }: { name: string; onInput(name: string): void }): VNode {
  return (
    <label class="labelled">
      Name
      <input
        type="text"
        class="field"
        spellcheck={false}
        value={name}
        onInput={({ currentTarget }) => onInput(currentTarget.value)}
      />
    </label>
  );
}

export function SaveDialog(): VNode {
  const sourceOf = (name: string) => presets.value.find((entry) => entry.name === name)?.source;
  const { preset } = chain.value;
  const typed = useSignal(sourceOf(preset) === "user" ? preset : `My ${preset || "sound"}`);
  const name = typed.value.trim();
  const source = sourceOf(name);
  async function run(): Promise<void> {
    await settled(() => ask("savePreset", chainId.value, name));
    // A bound chain keeps its preset when it is saved under another name.
    if (chain.value.preset !== name) await loadPreset(name);
    notify("done", `Saved “${name}”`);
  }
  return (
    <Dialog title="Save as a preset" action={{ label: source === "user" ? "Replace" : "Save", disabled: !name, run }}>
      <NameField
        name={typed.value}
        onInput={(text) =>
          typed.value = text}
      />
      {source && (
        <p class="hint">
          {source === "user"
            ? "This replaces your preset of that name."
            : "Yours will be used in place of the one that has this name now."}
        </p>
      )}
    </Dialog>
  );
}

export function RenameDialog({ name }: { name: string }): VNode {
  const typed = useSignal(name);
  const run = () => settled(() => ask("renamePreset", name, typed.value.trim()));
  return (
    <Dialog title="Rename the preset" action={{ label: "Rename", disabled: !typed.value.trim(), run }}>
      <NameField name={typed.value} onInput={(text) => typed.value = text} />
    </Dialog>
  );
}

export function DeleteDialog({ name }: { name: string }): VNode {
  const users = places.value.bindings.filter(({ preset }) => preset === name).map((it) =>
    it.application ?? deviceTitle(it.device ?? it.microphone!)
  );
  const run = () => settled(() => ask("deletePreset", name));
  return (
    <Dialog title="Delete the preset?" action={{ label: "Delete", isDangerous: true, run }}>
      <p>“{name}” will be gone for good.{users.length > 0 && ` It is the preset of ${users.join(", ")}.`}</p>
    </Dialog>
  );
}

interface ChooserProps {
  title: string;
  current?: string;
  onChoose(name: string): Promise<unknown>;
  children?: ComponentChildren;
}

export function ChooseDialog({ title, current, onChoose, children }: ChooserProps): VNode {
  const query = useSignal("");
  return (
    <Dialog title={title}>
      <SearchBox label="Search presets" text={query.value} onInput={(text) => query.value = text} />
      {children}
      <div class="scrolling">
        <PresetList query={query.value} current={current} onChoose={(name) => onChoose(name).finally(closeDialog)} />
      </div>
    </Dialog>
  );
}

function Reasons({ title, reasons, open }: { title: string; reasons: string[]; open?: boolean }): VNode | null {
  if (reasons.length === 0) return null;
  return (
    <details open={open}>
      <summary>{title}</summary>
      <ul class="reasons">
        {reasons.slice(0, MAX_LISTED).map((reason, index) => (
          <li key={index}>
            <Sentence text={reason} />
          </li>
        ))}
        {reasons.length > MAX_LISTED && <li>And {reasons.length - MAX_LISTED} more</li>}
      </ul>
    </details>
  );
}

function ReportDialog({ report: { presets: found, ignored, failures } }: { report: ImportReport }): VNode {
  const added = found.filter(({ outcome }) => outcome !== "unchanged").length;
  const title = added > 0
    ? `Imported ${counted(added, "preset")}`
    : found.length > 0
    ? "Nothing new"
    : "Nothing was imported";
  const listed = [...found].sort((a, b) => Number(b.warnings.length > 0) - Number(a.warnings.length > 0));
  return (
    <Dialog title={title}>
      <div class="scrolling report" tabIndex={0} role="group" aria-label="Report">
        {failures.slice(0, MAX_LISTED).map((text, index) => <Callout key={index} kind="error" text={text} />)}
        {failures.length > MAX_LISTED && <p>And {failures.length - MAX_LISTED} more could not be read.</p>}
        {found.length > 0 && (
          <ul class="rows">
            {listed.slice(0, MAX_LISTED).map(({ name, source, outcome, files, warnings }, index) => (
              <li key={index}>
                <div class="row-text">
                  <strong>{name}</strong>
                  <span>
                    {outcome === "unchanged" ? "You had it already" : `From ${source}`}
                    {files.length > 0 && `, with ${counted(files.length, "file")}`}
                  </span>
                  <Reasons title={counted(warnings.length, "remark")} reasons={warnings} open={found.length === 1} />
                </div>
                <Button label={`Use ${name}`} onClick={() => loadPreset(name).finally(closeDialog)}>Use</Button>
              </li>
            ))}
          </ul>
        )}
        {found.length > MAX_LISTED && <p>And {counted(found.length - MAX_LISTED, "more preset")}.</p>}
        <Reasons
          title={`${counted(ignored.length, "file")} held no preset`}
          reasons={ignored}
          open={found.length === 0}
        />
      </div>
    </Dialog>
  );
}

export async function importFiles(files: readonly File[]): Promise<void> {
  dialog.value = (
    <Dialog key="busy" title="Importing…">
      <progress aria-label="Importing" />
    </Dialog>
  );
  try {
    const report = await ask("importUploads", await upload(files));
    await refresh("presets");
    dialog.value = <ReportDialog report={report} />;
  } catch (error) {
    closeDialog();
    throw error;
  }
}
