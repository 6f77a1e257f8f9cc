/** The small controls that every view uses. */

import { useSignal } from "@preact/signals";
import type { LucideIcon } from "lucide-preact";
import { Search } from "lucide-preact";
import type { ComponentChildren, VNode } from "preact";
import { useId, useRef } from "preact/hooks";
import { report } from "../state/notices.ts";

interface ButtonProps {
  /** The name for screen readers. With no children, it is also the tooltip. */
  label?: string;
  icon?: LucideIcon;
  kind?: "primary" | "quiet" | "danger";
  disabled?: boolean;
  pressed?: boolean;
  /** While its promise is pending the button is busy, and a failure is shown. */
  onClick(): unknown;
  children?: ComponentChildren;
}

export function Button({ label, icon: Icon, kind, disabled, pressed, onClick, children }: ButtonProps): VNode {
  const isBusy = useSignal(false);
  async function run(): Promise<void> {
    if (isBusy.value) return;
    isBusy.value = true;
    try {
      await onClick();
    } catch (error) {
      report(error);
    }
    isBusy.value = false;
  }
  return (
    <button
      type="button"
      class={`button ${kind ?? ""} ${children ? "" : "icon-only"}`}
      aria-label={label}
      title={children ? undefined : label}
      aria-pressed={pressed}
      aria-busy={isBusy.value}
      disabled={disabled}
      onClick={run}
    >
      {Icon && <Icon />}
      {children && <span>{children}</span>}
    </button>
  );
}

export function FileButton(
  { multiple, onFiles, ...rest }: Omit<ButtonProps, "onClick"> & {
    multiple?: boolean;
    onFiles(files: File[]): unknown;
  },
): VNode {
  const input = useRef<HTMLInputElement>(null);
  function take(): void {
    const files = [...input.current!.files ?? []];
    input.current!.value = "";
    if (files.length > 0) Promise.resolve(onFiles(files)).catch(report);
  }
  return (
    <>
      <Button {...rest} onClick={() => input.current!.click()} />
      <input ref={input} type="file" hidden multiple={multiple} onChange={take} />
    </>
  );
}

interface SwitchProps {
  label: string;
  on: boolean;
  disabled?: boolean;
  onChange(on: boolean): void;
}

export function Switch({ label, on, disabled, onChange }: SwitchProps): VNode {
  return (
    <button
      type="button"
      role="switch"
      class="switch"
      aria-label={label}
      aria-checked={on}
      disabled={disabled}
      onClick={() => onChange(!on)}
    />
  );
}

interface ChoiceProps<T> {
  label: string;
  options: readonly (readonly [value: T, title: string])[];
  value: T;
  disabled?: boolean;
  onChange(value: T): void;
}

export function Segments<T>({ label, options, value, disabled, onChange }: ChoiceProps<T>): VNode {
  const name = useId();
  return (
    <div class="segments" role="radiogroup" aria-label={label}>
      {options.map(([each, title]) => (
        <label key={title}>
          <input
            type="radio"
            name={name}
            checked={each === value}
            disabled={disabled}
            onChange={() => onChange(each)}
          />
          <span>{title}</span>
        </label>
      ))}
    </div>
  );
}

export function Select<T>({ label, options, value, disabled, onChange }: ChoiceProps<T>): VNode {
  return (
    <span class="select">
      <select
        aria-label={label}
        value={options.findIndex(([each]) => each === value)}
        disabled={disabled}
        onChange={({ currentTarget }) => onChange(options[Number(currentTarget.value)][0])}
      >
        {options.map(([, title], index) => <option key={index} value={index}>{title}</option>)}
      </select>
    </span>
  );
}

interface FieldProps {
  label: string;
  text: string;
  disabled?: boolean;
  /** On Enter, and on leaving the field. If it throws, the old text comes back and the message is shown. */
  onEnter(text: string): void;
}

/** A value that can be typed over. What is being typed is left alone when the value changes elsewhere. */
export function Field({ label, text, disabled, onEnter }: FieldProps): VNode {
  const typed = useSignal<string | undefined>(undefined);
  function enter(): void {
    const entered = typed.value;
    typed.value = undefined;
    try {
      if (entered !== undefined) onEnter(entered);
    } catch (error) {
      report(error);
    }
  }
  return (
    <input
      class="field"
      type="text"
      aria-label={label}
      spellcheck={false}
      value={typed.value ?? text}
      data-entered={typed.value === undefined}
      disabled={disabled}
      onFocus={({ currentTarget }) => currentTarget.select()}
      onInput={({ currentTarget }) => typed.value = currentTarget.value}
      onBlur={enter}
      onKeyDown={({ key }) => key === "Enter" ? enter() : key === "Escape" ? typed.value = undefined : undefined}
    />
  );
}

export function SearchBox(
  { label, text, onInput }: { label: string; text: string; onInput(text: string): void },
): VNode {
  return (
    <label class="search">
      <Search />
      <input
        type="search"
        aria-label={label}
        placeholder={label}
        spellcheck={false}
        value={text}
        onInput={({ currentTarget }) => onInput(currentTarget.value)}
      />
    </label>
  );
}
