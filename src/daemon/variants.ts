/** Our values as D-Bus variants, for both ends of the extended interface. */

import { Variant } from "../dbus/values.ts";
import type { Parameter, Settings, Value } from "../native/parameters.ts";

export const PARAMETER_TYPES: Record<Parameter["kind"], string> = { boolean: "b", integer: "i", path: "s" };

function valueVariant(value: Value): Variant {
  return new Variant(typeof value === "boolean" ? "b" : typeof value === "number" ? "i" : "s", value);
}

export function settingsVariants(settings: Settings): Record<string, Variant> {
  return Object.fromEntries(Object.entries(settings).map(([name, value]) => [name, valueVariant(value)]));
}
