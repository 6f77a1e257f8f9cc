/** What is at hand in every view: the preset in use, undo, compare and the master switch. */

import { ArrowLeftRight, ChevronDown, Redo2, Save, Undo2 } from "lucide-preact";
import type { VNode } from "preact";
import { chain, isOnMicrophone } from "../state/daemon.ts";
import {
  canRedo,
  canUndo,
  change,
  compare,
  comparison,
  loadPreset,
  redo,
  switchMicrophone,
  undo,
  values,
} from "../state/editing.ts";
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

function Preset(): VNode {
  const { preset } = chain.value;
  const changed = comparison.value?.changed ?? chain.value.changed;
  const choose = () => dialog.value = <ChooseDialog title="Choose a preset" current={preset} onChoose={loadPreset} />;
  return (
    <div class="preset">
      <button type="button" class="button" onClick={choose}>
        <span class="caption">Preset</span>
        <span class="name">{preset || "None"}</span>
        {changed && <span class="tag warning">Changed</span>}
        <ChevronDown />
      </button>
      <Button icon={Save} label="Save as a preset" onClick={askToSave} />
    </div>
  );
}

/** Nobody hears their own microphone, so its view has a test in place of Compare. */
export function Header({ title, ofMicrophone }: { title: string; ofMicrophone: boolean }): VNode {
  const isOn = ofMicrophone ? isOnMicrophone.value : values.value.fx_enable === true;
  const hasChain = isOn || !ofMicrophone;
  return (
    <header>
      <h1>{title}</h1>
      {hasChain && <Preset />}
      <div class="tools">
        {hasChain && <Button icon={Undo2} label="Undo" kind="quiet" disabled={!canUndo.value} onClick={undo} />}
        {hasChain && <Button icon={Redo2} label="Redo" kind="quiet" disabled={!canRedo.value} onClick={redo} />}
        {!ofMicrophone && (
          <Button
            icon={ArrowLeftRight}
            pressed={comparison.value !== undefined}
            disabled={!isOn}
            onClick={toggleComparison}
          >
            Compare
          </Button>
        )}
        <label class="master">
          <span aria-hidden="true">{isOn ? "On" : "Off"}</span>
          <Switch
            label={ofMicrophone ? "Clean microphone" : "All effects"}
            on={isOn}
            onChange={ofMicrophone ? switchMicrophone : (on) => change({ fx_enable: on })}
          />
        </label>
      </div>
    </header>
  );
}
