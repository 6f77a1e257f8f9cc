/** The settings of one effect in another program's preset. A bad value is remarked on, and costs only itself. */

import { shown } from "../../base/text.ts";
import { parseDecimal } from "../corrections/numbers.ts";

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Numbers and switches may be text, as PulseEffects and JamesDSP write them. What is absent has its default. */
export class Fields {
  constructor(
    private readonly values: Readonly<Record<string, unknown>>,
    private readonly remark: (text: string) => void,
    private readonly prefix = "",
  ) {}

  has(key: string): boolean {
    return Object.hasOwn(this.values, key);
  }

  number(key: string, usual: number, min: number, max: number): number {
    const value = this.#read(key, usual, "a number", (text) => {
      const number = parseDecimal(text);
      return Number.isNaN(number) ? undefined : number;
    });
    const clamped = Math.max(min, Math.min(value, max));
    if (clamped !== value) {
      this.remark(`${this.prefix}${key} is ${value}, outside ${min} to ${max}, so ${clamped} is used`);
    }
    return clamped;
  }

  flag(key: string, usual = false): boolean {
    return this.#read(key, usual, "true or false", (text) => {
      const [, on, off] = /^(?:(true|on|yes|1)|(false|off|no|0))$/i.exec(text.trim()) ?? [];
      return on ? true : off ? false : undefined;
    });
  }

  choice<Name extends string>(key: string, names: readonly Name[], usual: Name): Name {
    const plain = (text: string): string => text.trim().toLowerCase();
    return this.#read(key, usual, "known", (text) => names.find((name) => plain(name) === plain(text)));
  }

  text(key: string): string {
    return this.#read(key, "", "text", (text) => text);
  }

  group(key: string): Fields | undefined {
    const value = this.has(key) ? this.values[key] : undefined;
    return isObject(value) ? new Fields(value, this.remark, `${this.prefix}${key}.`) : undefined;
  }

  #read<Value>(key: string, usual: Value, wanted: string, parse: (text: string) => Value | undefined): Value {
    if (!this.has(key)) return usual;
    const given = this.values[key];
    const value = typeof given === "object" ? undefined : parse(String(given));
    if (value !== undefined) return value;
    const what = typeof given === "object" ? "" : ` ${shown(String(given), 40)}`;
    this.remark(`${this.prefix}${key}${what} is not ${wanted}, so ${usual === "" ? "none" : usual} is used`);
    return usual;
  }
}
