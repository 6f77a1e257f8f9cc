/** The control for any parameter, from what the schema says of it. */

import { FolderOpen, X } from "lucide-preact";
import type { VNode } from "preact";
import { formatValue, fromDisplay, fromSlider, sliderRange, toDisplay, toSlider } from "../../../model/display.ts";
import type { Parameter, Value } from "../../../native/schema.ts";
import { ask, upload } from "../state/connection.ts";
import { fileName } from "../state/names.ts";
import { Button, Field, FileButton, Segments, Select, Switch } from "./controls.tsx";

interface Props {
  parameter: Parameter;
  /** As shown beside the control. Screen readers get the parameter's whole title. */
  title: string;
  value: Value;
  disabled: boolean;
  /** `isStep` is for the many small changes of one gesture. */
  onChange(value: Value, isStep?: boolean): void;
}

const POSITIONS = 1000;
/** Beyond this many letters, choices no longer fit side by side. */
const MAX_SEGMENT_LETTERS = 26;
const KEY_STEPS: Record<string, number> = {
  ArrowRight: 1,
  ArrowUp: 1,
  ArrowLeft: -1,
  ArrowDown: -1,
  PageUp: 10,
  PageDown: -10,
};

/** Takes what `formatValue` prints, a decimal comma, and a unit of another size: 2 kHz, or 500 ms for seconds. */
function typedValue(parameter: Parameter, text: string): number {
  const plain = text.replace(/[−–]/g, "-").replace(",", ".").replace(/∞|inf\w*/i, "Infinity").trim();
  if (/^\s*[1-9]\d*,\d{3}\b/.test(text)) {
    throw new Error(`"${text}" can be read in two ways; leave out the comma, or use a point`);
  }
  const figure = parseFloat(plain);
  if (Number.isNaN(figure)) {
    const [least, most] = [parameter.min, parameter.max].map((value) => formatValue(parameter, value));
    throw new Error(`"${text}" is not a number; ${parameter.title} goes from ${least} to ${most}`);
  }
  const units = `${/[a-z]*$/i.exec(plain)![0]} ${parameter.display?.unit}`.toLowerCase();
  return fromDisplay(parameter, figure * ({ "k hz": 1e3, "khz hz": 1e3, "s ms": 1e3, "ms s": 1e-3 }[units] ?? 1));
}

/** A real number is stored as it is shown. */
function valueAt(parameter: Parameter, position: number): number {
  const value = fromSlider(parameter, Math.min(Math.max(position, 0), 1));
  return parameter.kind === "real" ? typedValue(parameter, formatValue(parameter, value)) : value;
}

function Slider({ parameter, title, value, disabled, onChange }: Props): VNode {
  const position = toSlider(parameter, Number(value));
  const [least, most] = sliderRange(parameter).map((end) => toDisplay(parameter, end));
  // The filled part starts from the neutral value, where the range has one well inside it.
  const neutral = least < 0 && most > 0 ? toSlider(parameter, fromDisplay(parameter, 0)) : 0;
  const origin = parameter.default === fromDisplay(parameter, 0) && neutral > 0.3 ? neutral : 0;
  const text = formatValue(parameter, value);
  function step(event: KeyboardEvent): void {
    const steps = KEY_STEPS[event.key];
    if (!steps) return;
    event.preventDefault();
    let next = value;
    for (let count = 1; next === value && count <= 100; count++) {
      next = valueAt(parameter, position + count * steps / 100);
    }
    onChange(next, true);
  }
  return (
    <div class="parameter" data-disabled={disabled}>
      <span>{title}</span>
      <Field
        label={`${parameter.title}, exact value`}
        text={text}
        disabled={disabled}
        onEnter={(typed) => onChange(typedValue(parameter, typed))}
      />
      <input
        type="range"
        aria-label={parameter.title}
        aria-valuetext={text}
        title="Double-click to reset"
        min={0}
        max={POSITIONS}
        value={Math.round(position * POSITIONS)}
        style={{ "--from": Math.min(origin, position), "--to": Math.max(origin, position) }}
        disabled={disabled}
        onInput={({ currentTarget }) => onChange(valueAt(parameter, currentTarget.valueAsNumber / POSITIONS), true)}
        onKeyDown={step}
        onDblClick={() => onChange(parameter.default)}
      />
    </div>
  );
}

function Choice({ parameter, value, disabled, onChange }: Props): VNode {
  const { kind, choices, min, title } = parameter;
  const options = choices.map(({ name, title }, index) => [kind === "choice" ? name : min + index, title] as const);
  const Control = choices.map(({ title }) => title).join("").length > MAX_SEGMENT_LETTERS ? Select : Segments;
  return <Control<Value> label={title} options={options} value={value} disabled={disabled} onChange={onChange} />;
}

function FileChooser({ parameter, value, disabled, onChange }: Props): VNode {
  const keep = async (files: File[]) => onChange(await ask("keepUpload", await upload(files), parameter.name));
  return (
    <div class="file">
      <FileButton icon={FolderOpen} disabled={disabled} onFiles={keep}>
        {fileName(String(value)) || "Choose a file…"}
      </FileButton>
      {value && (
        <Button
          icon={X}
          label={`Remove the ${parameter.title.toLowerCase()}`}
          kind="quiet"
          disabled={disabled}
          onClick={() => onChange("")}
        />
      )}
    </div>
  );
}

export function ParameterControl(props: Props): VNode {
  const { parameter: { kind, choices, title: label }, title, value, disabled, onChange } = props;
  if (choices.length === 0 && (kind === "integer" || kind === "real")) return <Slider {...props} />;
  return (
    <div class={`parameter ${kind === "boolean" ? "" : "stacked"}`} data-disabled={disabled}>
      <span>{title}</span>
      {kind === "boolean" && <Switch label={label} on={value === true} disabled={disabled} onChange={onChange} />}
      {kind === "path" && <FileChooser {...props} />}
      {kind === "list" && <Field label={label} text={String(value)} disabled={disabled} onEnter={onChange} />}
      {choices.length > 0 && <Choice {...props} />}
    </div>
  );
}
