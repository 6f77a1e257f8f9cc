/** The rows of the parameter table as D-Bus properties. */

import type { Interface, Property } from "../dbus/interface.ts";
import { BusError } from "../dbus/libdbus.ts";
import { checkedValue } from "../dbus/properties.ts";
import type { Variant } from "../dbus/values.ts";
import { findParameter, type Parameter, parameters, type Settings, type Value } from "../native/schema.ts";
import { shown } from "../base/text.ts";
import { checkValue, describeRange, suggestName } from "../model/values.ts";
import type { Controls } from "./controls.ts";
import { CLASSIC_INTERFACE, EXTENDED_INTERFACE } from "../dbus/names.ts";
import { PARAMETER_TYPES } from "../dbus/variants.ts";

function typeOf(parameter: Parameter): Pick<Property, "type" | "accepts"> {
  return { type: PARAMETER_TYPES[parameter.kind], accepts: describeRange(parameter) };
}

/** Names on the bus are exact, unlike those that people type. */
function exactParameter(name: string): Parameter {
  const parameter = findParameter(name);
  if (parameter) return parameter;
  const suggestion = suggestName(name);
  const remedy = suggestion ? `did you mean ${suggestion}?` : "GetAll lists them";
  throw new BusError("UnknownProperty", `there is no property ${shown(name)}; ${remedy}`);
}

/** The properties of one of the two interfaces. Setting one stages it. */
export function parameterProperties(
  controls: Controls,
  { extended }: { extended: boolean },
): Pick<Interface, "properties" | "unlistedProperty"> {
  const properties = new Map<string, Property>();
  for (const parameter of parameters().filter((parameter) => parameter.extended === extended)) {
    properties.set(parameter.name, {
      ...typeOf(parameter),
      get: () => controls.staged[parameter.name],
      set: (value: Value) => controls.stage({ [parameter.name]: checkValue(parameter, value) }),
    });
  }
  return {
    properties,
    unlistedProperty(name: string): Property {
      const aliased = properties.get(exactParameter(name).name);
      if (aliased) return aliased;
      const home = extended ? CLASSIC_INTERFACE : EXTENDED_INTERFACE;
      throw new BusError("UnknownProperty", `${name} is a property of ${home}`);
    },
  };
}

/** Checks every name, type and value of an `a{sv}`. */
export function settingsFrom(dictionary: Record<string, Variant>): Settings {
  return Object.fromEntries(
    Object.entries(dictionary).map(([name, variant]) => {
      const parameter = exactParameter(name);
      return [parameter.name, checkValue(parameter, checkedValue(name, typeOf(parameter), variant))];
    }),
  );
}
