/** What is at hand in every view: the preset in use, undo, compare and the master switch. */

import { ArrowLeftRight, ChevronDown, Redo2, Save, Undo2 } from "lucide-preact";
import type { VNode } from "preact";
import { chain } from "../state/daemon.ts";
import { canRedo, canUndo, change, compare, comparison, loadPreset, redo, undo, values } from "../state/editing.ts";
import { goTo } from "../state/route.ts";
import { Button, Switch } from "./controls.tsx";
import { dialog } from "./dialogs.tsx";
import { ChooseDialog, SaveDialog } from "./preset_dialogs.tsx";

export function askToSave(): void {
  dialog.value = <SaveDialog />;
}

function toggleComparison(): Promise<void> {
  goTo("sound");
  return compare(!comparison.value);
}

export function Header({ title }: { title: string }): VNode {
  const { preset } = chain.value;
  const changed = comparison.value?.changed ?? chain.value.changed;
  const isOn = values.value.fx_enable === true;
  const choose = () => dialog.value = <ChooseDialog title="Choose a preset" current={preset} onChoose={loadPreset} />;
  return (
    <header>
      <h1>{title}</h1>
      <div class="preset">
        <button type="button" class="button" onClick={choose}>
          <span class="caption">Preset</span>
          <span class="name">{preset || "None"}</span>
          {changed && <span class="tag warning">Changed</span>}
          <ChevronDown />
        </button>
        <Button icon={Save} label="Save as a preset" onClick={askToSave} />
      </div>
      <div class="tools">
        <Button icon={Undo2} label="Undo" kind="quiet" disabled={!canUndo.value} onClick={undo} />
        <Button icon={Redo2} label="Redo" kind="quiet" disabled={!canRedo.value} onClick={redo} />
        <Button
          icon={ArrowLeftRight}
          pressed={comparison.value !== undefined}
          disabled={!isOn}
          onClick={toggleComparison}
        >
          Compare
        </Button>
        <label class="master">
          <span aria-hidden="true">{isOn ? "On" : "Off"}</span>
          <Switch label="All effects" on={isOn} onChange={(on) => change({ fx_enable: on })} />
        </label>
      </div>
    </header>
  );
}
